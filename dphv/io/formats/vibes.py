"""VIBeS transition systems: XML in which each `state` holds its outgoing `transition`s."""

from dphv.io.files.head import Head
from dphv.io.files.listing import File
from dphv.io.formats.markup import Handler, parse
from dphv.io.formats.records import Records, reading_of
from dphv.io.reading import Reading, Request


class _System(Handler):
    def __init__(self, path: str) -> None:
        self.states, self.transitions = Records("id"), Records("source", "target")
        self._path, self._state = path, ""

    def start(self, name: str, attributes: dict[str, str], line: int) -> None:
        if name == "state":
            self._state = attributes.pop("id", "")
            self.states.add(self._path, line, (self._state,), attributes)
        elif name == "transition":
            self.transitions.add(
                self._path, line, (self._state, attributes.pop("target", "")), attributes
            )

    def end(self, name: str, text: str) -> None:
        if name == "state":
            self._state = ""


def read(files: list[File], head: Head, request: Request) -> Reading:
    system = _System(head.file.path)
    parse(head, request, system)
    return reading_of("vibes", system.states, system.transitions, request)

"""The files that a job will write."""

import os
from collections.abc import Iterable
from typing import Any

from dphv.engine.protocol import Engine
from dphv.errors import InputError
from dphv.io.files.archives import with_archives
from dphv.io.files.sources import paths_among
from dphv.io.write.names import open_output
from dphv.storage import check_target, is_uri, staged


class Outputs:
    """Refuses, before any work is done, targets that could not be written after it."""

    def __init__(
        self, engine: Engine, targets: Iterable[Any], overwrite: bool, sources: Iterable[Any]
    ) -> None:
        self.engine = engine
        self.overwrite = overwrite
        self.inputs = with_archives(paths_among(sources))
        self.paths: list[str] = []
        for target in targets:
            if target is not None:
                self.add(os.fspath(target))

    def add(self, path: str) -> None:
        if _place(path) in map(_place, self.paths):
            raise InputError(f"two outputs are both {path}; give each its own name")
        check_target(path, self.engine, self.overwrite, self.inputs)
        self.paths.append(path)

    def staged(self, path: Any) -> Any:
        return staged(os.fspath(path), self.engine, self.overwrite, self.inputs)

    def write_text(self, path: Any, text: str, content: str = "html") -> None:
        path = os.fspath(path)
        with self.staged(path) as aside, open_output(path, aside, self.engine, content) as file:
            file.write(text.encode("utf-8", "backslashreplace"))


def _place(path: str) -> str:
    return path if is_uri(path) else os.path.realpath(path)

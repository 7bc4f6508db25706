"""XML as a stream of elements, with line numbers and without entities."""

import codecs
import re
from collections.abc import Iterator
from typing import Any, NoReturn
from xml.parsers import expat

from dphv.errors import InputError
from dphv.io.files.head import LONGEST_LINE, Head, too_long
from dphv.io.files.listing import opened
from dphv.io.files.streams import decoded, unpacked
from dphv.io.options import text_encoding
from dphv.io.reading import Request

_BLOCK = 2**20
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")


class Handler:
    """Names come without their prefixes."""

    def start(self, name: str, attributes: dict[str, str], line: int) -> None:
        """`line` counts from 1."""

    def end(self, name: str, text: str) -> None:
        """`text` is what stands after the element's last child."""


def blocks(head: Head, request: Request) -> Iterator[str]:
    """The text, without its declaration. Expat itself knows no multi-byte code page."""
    declared = re.match(r"""\s*<\?xml\s[^>]*encoding\s*=\s*["']([\w.-]+)""", head.text)
    encoding = head.encoding
    if encoding is None and declared and not declared[1].lower().startswith("utf"):
        is_marked = head.raw.startswith(codecs.BOM_UTF8)
        encoding = None if is_marked else text_encoding(declared[1], head.at(1))
    errors = "strict" if encoding else "surrogateescape"
    with opened(head.file, request.engine) as raw, unpacked(raw, head.file.path) as stream:
        pieces = iter(lambda: stream.read(_BLOCK), b"")
        try:
            for at, text in enumerate(codecs.iterdecode(pieces, encoding or "utf-8", errors)):
                if not text.isascii():
                    text = decoded(text.encode(errors="surrogateescape"), None)[0]
                yield text if at else _undeclared(text.lstrip("\ufeff"))
        except UnicodeError:
            raise InputError(
                f"{head.file.path} is not {encoding}, or is cut short; give the right --encoding"
            ) from None


def _undeclared(text: str) -> str:
    found = _DECLARATION.match(text)
    return "\n" * found[0].count("\n") + text[found.end() :] if found else text


class Parser:
    def __init__(self, head: Head, handler: Handler | None) -> None:
        """Without a handler, it only checks, at expat's own speed."""
        self._head, self._handler = head, handler or Handler()
        self._text: list[str] = []
        self._fed = self._progress = 0
        self._expat = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity
        if handler is not None:
            parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
            parser.CharacterDataHandler = self._text.append

    def feed(self, text: str, last: bool = False) -> None:
        data = text.encode()
        try:
            self._expat.Parse(data, last)
        except expat.ExpatError as error:
            raise InputError(
                f"{self._head.at(error.lineno)}: the XML is not well formed"
                f" ({expat.ErrorString(error.code)}); correct it, or copy it again"
            ) from None
        self._fed += len(data)
        self._progress = max(self._progress, self._expat.CurrentByteIndex)
        if self._fed - self._progress > 4 * LONGEST_LINE:
            raise too_long(self._head.at(self._expat.CurrentLineNumber), LONGEST_LINE)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._text.clear()
        self._handler.start(name.rpartition(":")[2], attributes, self._expat.CurrentLineNumber)

    def _end(self, name: str) -> None:
        self._handler.end(name.rpartition(":")[2], "".join(self._text))
        self._text.clear()

    def _refuse_entity(self, name: str, *_: Any) -> NoReturn:
        raise InputError(
            f"{self._head.at(self._expat.CurrentLineNumber)}: the XML declares the entity {name!r},"
            " which could expand without bound or read other files; remove the DOCTYPE, and write"
            " the entities' text in their place"
        )


def parse(head: Head, request: Request, handler: Handler) -> None:
    parser = Parser(head, handler)
    for text in blocks(head, request):
        parser.feed(text)
    parser.feed("", last=True)

"""The start of an input, from which the driver tells its format and layout."""

import re
from dataclasses import dataclass
from functools import cached_property

from dphv.engine.protocol import Engine
from dphv.errors import InputError
from dphv.io.files.listing import File, opened
from dphv.io.files.streams import compression_of, encoding_of, is_wide, tidied, unpacked

LONGEST_LINE = 16 * 2**20
_SAMPLE_BYTES = 64 * 2**10
_CONTENT = re.compile(rb"[\r\n][ \t]*[^\s#%]")


@dataclass(frozen=True)
class Head:
    file: File
    raw: bytes  # unpacked, but not decoded
    complete: bool  # whether that is the whole file
    compression: str | None
    encoding: str | None

    @cached_property
    def text(self) -> str:
        """The whole lines, or the start of the first where it has no end."""
        data, encoding = self.raw, self.encoding
        if encoding is not None:
            data = data.decode(encoding, "replace").encode(errors="replace")
        if not self.complete:
            data = data[: max(data.rfind(b"\n"), data.rfind(b"\r")) + 1] or data
        return tidied(data, None)[0].decode()

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")[:-1]

    @property
    def is_splittable(self) -> bool:
        """Whether a task can start at any byte, and find the next line."""
        return not self.compression and not is_wide(self.encoding) and b"\n" in self.raw

    def content(self, comments: str) -> list[tuple[int, str]]:
        """The lines that are neither blank nor start with one of `comments`, numbered from 1."""
        stripped = enumerate((line.strip() for line in self.lines), 1)
        return [(number, line) for number, line in stripped if line and line[0] not in comments]

    def at(self, line: int) -> str:
        return f"{self.file.path}, line {line}"


def head_of(file: File, encoding: str | None, engine: Engine | None = None) -> Head:
    with opened(file, engine) as raw:
        compression = compression_of(raw.read(10))
        raw.seek(0)
        with unpacked(raw, file.path) as stream:
            size, data = _SAMPLE_BYTES, stream.read(_SAMPLE_BYTES)
            while len(data) == size <= LONGEST_LINE and len(_CONTENT.findall(data)) < 3:
                size, data = 2 * size, data + stream.read(size)
    return Head(file, data, len(data) < size, compression, encoding_of(data, encoding))


def first_head(files: list[File], encoding: str | None, engine: Engine) -> Head:
    """That of the first file with more than comments."""
    for file in files:
        head = head_of(file, encoding, engine)
        if head.content("#%") or not head.complete:
            break
    return head


def require_text(head: Head) -> None:
    path = head.file.path
    if (
        head.raw.startswith((b"PK\x03\x04", b"7z\xbc\xaf", b"Rar!"))
        or head.raw[257:262] == b"ustar"
    ):
        raise InputError(
            f"{path} is an archive of files or a workbook; unpack it, or save the sheet as CSV"
        )
    sample = head.text[:4096]
    # Hive separates fields, list items and map keys with the bytes 1, 2 and 3.
    if len(re.findall(r"[\x00\x04-\x08\x0e-\x1a\x1c-\x1e]", sample)) > max(len(sample) // 20, 2):
        raise InputError(f"{path} is binary, in no format that dphv reads; export it as CSV")
    if not head.complete and head.text.count("\n") == 1 and len(head.text) > LONGEST_LINE:
        raise too_long(head.at(1), LONGEST_LINE)


def too_long(place: str, longest: int) -> InputError:
    return InputError(
        f"{place}: the line is longer than {longest // 2**20} MiB; check that the file has line"
        " ends, and that it is the graph"
    )

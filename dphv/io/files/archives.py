"""Zip archives and workbooks as folders: `data.zip/g.gml` is a file, and `book.xlsx/Edges` too."""

import csv
import io
import os
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from typing import Any

from dphv.engine.protocol import Engine
from dphv.errors import InputError, require_extra
from dphv.io.detect.columns import listed
from dphv.io.files.listing import NO_DATA, File, list_files, opened
from dphv.io.files.streams import unpacked
from dphv.storage import storage_for
from dphv.storage.paths import LOGS

_INSIDE = re.compile(r"(.+\.(?:zip|xls[xm]))/(.+)", re.I)
# An archive may unpack to this much, and beyond that to a multiple of its size, up to the limit.
_FREE_BYTES, _MOST_RATIO, _MOST_BYTES = 64 * 2**20, 200, 2**30
_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError)


def files_at(path: str, engine: Engine) -> tuple[list[File], bool]:
    """Like `list_files`, but an archive gives its members. Also whether they are members."""
    inside, packed = _INSIDE.fullmatch(path), False
    if inside and not storage_for(path, engine).is_dir(inside[1]):
        members, packed = files_at(inside[1], engine)
    if inside and packed:
        named = {member.path.removeprefix(f"{inside[1]}/"): member for member in members}
        wanted = inside[2].rstrip("/")
        files = [named[name] for name in named if _is_meant(name, wanted)]
        if not files:
            raise InputError(f"{inside[1]} has no {wanted!r}; name one of {listed(list(named))}")
    else:
        files = list_files(path, engine)
    for _ in range(2):  # A workbook may lie in a zip, but archives nest no deeper.
        if len(files) == 1 and _is_zip(files[0], engine):
            members = _members(files[0], engine, _allowance(0) if packed else None)
            files, packed = members, packed or members != files
    return files, packed


def with_archives(paths: tuple[str, ...]) -> tuple[str, ...]:
    """These paths, and the archives that they lead into."""
    outer = (found[1] for found in map(_INSIDE.fullmatch, paths) if found)
    archives = tuple(path for path in outer if not os.path.isdir(path))
    return paths + (archives and with_archives(archives))


def _is_meant(name: str, wanted: str) -> bool:
    return f"{name}/".startswith(f"{wanted}/") or fnmatchcase(name, wanted)


def several(path: str, members: list[File]) -> InputError:
    names = [member.path.removeprefix(f"{path}/") for member in members]
    return InputError(f"{path} holds {listed(names)}; name one, as in {members[0].path}")


def _is_zip(file: File, engine: Engine) -> bool:
    with opened(file, engine) as raw:
        return raw.read(4) in (b"PK\x03\x04", b"PK\x05\x06")


def _allowance(size: int) -> int:
    return min(_FREE_BYTES + _MOST_RATIO * size, _MOST_BYTES)


def _too_large(path: str, allowed: int) -> InputError:
    return InputError(
        f"{path} unpacks to more than {allowed // 2**20:,} MiB, the limit for an archive of its"
        " size; if you trust it, unpack it or save it as CSV"
    )


@contextmanager
def _zip(content: bytes, path: str) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            yield archive
    except InputError:
        raise
    except _FAULTS as error:
        raise InputError(
            f"{path}: the zip archive is truncated or damaged, or unpacks to more than it claims"
            f" ({error}); download or copy it again"
        ) from None


def checked_zip(file: File, engine: Engine, allowed: int | None = None) -> bytes:
    """Its bytes, once every member is known to be whole and no larger than it claims."""
    with opened(file, engine) as raw, unpacked(raw, file.path) as stream:
        content = stream.read(_MOST_BYTES + 1)
    allowed = _allowance(file.size) if allowed is None else allowed
    if len(content) > allowed:
        raise _too_large(file.path, allowed)
    with _zip(content, file.path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > allowed:
            raise _too_large(file.path, allowed)
        for entry in archive.infolist():
            # Python can stop only these two methods at the size that is claimed.
            if entry.flag_bits & 1 or entry.compress_type not in (0, zipfile.ZIP_DEFLATED):
                raise InputError(f"{file.path} is encrypted, or not packed by deflate; unpack it")
            with archive.open(entry) as member:
                while member.read(2**20):
                    pass
    return content


def _members(file: File, engine: Engine, allowed: int | None = None) -> list[File]:
    """`allowed` is what a workbook inside an archive may unpack to."""
    content = checked_zip(file, engine, allowed)
    with _zip(content, file.path) as archive:
        names = archive.namelist()
        if "xl/workbook.xml" in names:
            members = _sheets(content, file.path, allowed or _allowance(file.size))
        elif allowed or (names and all(name.endswith(".npy") for name in names)):
            return [file]
        elif any(set(LOGS) & set(_steps(n)) or n.endswith(".metadata.json") for n in names):
            raise InputError(f"{file.path} holds a table with stale or deleted rows; unpack it")
        elif {"[Content_Types].xml", "mimetype"} & set(names):
            raise InputError(f"{file.path} is a document, but no .xlsx; save it as that, or as CSV")
        else:
            members = [
                File(f"{file.path}/{entry.filename}", entry.file_size, archive.read(entry))
                for entry in sorted(archive.infolist(), key=lambda entry: entry.filename)
                if entry.file_size and not any(map(NO_DATA.match, _steps(entry.filename)))
            ]
    if not members:
        raise InputError(f"{file.path} holds no data; check the path")
    return members


def _steps(name: str) -> list[str]:
    return [step for step in re.split(r"[/\\]", name) if step not in (".", "..")]


def _sheets(content: bytes, path: str, allowed: int) -> list[File]:
    """Each sheet that has values, as CSV with a line for every row."""
    openpyxl = require_extra("openpyxl", "excel", f"reading {path}")
    sheets = []
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # What a sheet declares may be too small or far too large.
                text, comma = _csv(sheet.iter_rows(values_only=True), path, allowed)
                allowed -= len(text)
                if text.strip() and sheet.sheet_state == "visible":
                    sheets.append(File(f"{path}/{sheet.title}", len(text), text, delimiter=comma))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        raise InputError(
            f"{path}: the workbook is damaged, or declares XML entities"
            f" ({error.__cause__ or error}); save it again, or as CSV"
        ) from None
    return sheets


def _csv(rows: Iterator[tuple[Any, ...]], path: str, allowed: int) -> tuple[bytes, str | None]:
    """The text and its delimiter. A single column may hold the lines of any other text."""
    table, room = [], allowed
    for row in rows:
        cells = [_cell(value) for value in row]
        if (room := room - 16 - 4 * len(cells) - sum(map(len, cells))) < 0:
            raise _too_large(path, allowed)
        table.append(cells if any(cells) else [])
    filled = [[at for at, cell in enumerate(cells) if cell] for cells in table if cells]
    left, right = (
        min((at[0] for at in filled), default=0),
        max((at[-1] for at in filled), default=0),
    )
    if len(filled) * (right - left) > allowed:
        raise _too_large(path, allowed)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        (cells + [""] * right)[left : right + 1] if cells else [] for cells in table
    )
    return text.getvalue().encode(errors="replace"), "," if right > left else None


def _cell(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return "" if value is None else str(value)

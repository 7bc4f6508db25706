"""Inputs that may be a path, a Hadoop URI or an object in memory."""

import codecs
import os
import re
from collections.abc import Iterable
from typing import Any

from dphv.engine.protocol import Engine
from dphv.errors import InputError
from dphv.storage import storage_for
from dphv.storage.committed import files_of

_LONGEST_TEXT = 256 * 2**20


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def paths_among(sources: Iterable[Any]) -> tuple[str, ...]:
    """The paths, and the files that Spark DataFrames and GraphFrames are read from."""
    paths: list[str] = []
    for source in sources:
        if is_path(source):
            paths.append(os.fspath(source))
        elif hasattr(type(source), "triplets"):
            paths += paths_among([source.vertices, source.edges])
        elif hasattr(type(source), "inputFiles"):
            paths += files_of(source)
    return tuple(paths)


def read_text(source: Any, engine: Engine) -> str:
    """A small file of settings, however an editor saved it."""
    path = os.fspath(source)
    storage = storage_for(path, engine)
    if not storage.exists(path) or storage.is_dir(path):
        raise InputError(f"{path}: there is no such file; check the path")
    with storage.open_read(path) as file:
        data = file.read(_LONGEST_TEXT + 1)
    if len(data) > _LONGEST_TEXT:
        raise InputError(f"{path} is over 256 MB, too large for a file of settings; check the path")
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
        if found := re.search(r"(?m)^[^#%\n]*?([^\x00-\x7f]{3,})", text):  # As Cyrillic would be.
            line = text.count("\n", 0, found.end()) + 1
            raise InputError(
                f"{path}, line {line}: this is not UTF-8, and in the code page Windows-1252 it"
                f" reads {found[1][:60]!r}; save the file as UTF-8"
            ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n")

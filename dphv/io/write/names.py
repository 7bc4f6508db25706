"""What the name of an output says about its content."""

import bz2
import gzip
import logging
import lzma
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import pyarrow as pa

from dphv.engine.protocol import Engine
from dphv.storage import storage_for
from dphv.storage.paths import is_table

# No header holds a name or a time, so equal content gives equal bytes.
_PACKERS: dict[str, Callable[[BinaryIO], Any]] = {
    ".gz": lambda raw: gzip.GzipFile("", "wb", 6, raw, mtime=0),
    ".bz2": lambda raw: bz2.BZ2File(raw, "wb"),
    ".xz": lambda raw: lzma.LZMAFile(raw, "wb", preset=1),  # noqa: SIM115
    ".zst": lambda raw: pa.CompressedOutputStream(pa.PythonFile(raw, "w"), "zstd"),
}
_SUFFIXES = re.compile(rf"(\.[^./\\]*?)?({'|'.join(map(re.escape, _PACKERS))})?/*$", re.I)
# Other programs would open a file with one of these suffixes as that format.
_FORMATS = re.compile(
    r"\.(csv|tsv|tab|xls[xmb]?|ods|jsonl?|ndjson|ya?ml|toml|xml|html?|md|pdf|png|svg|parquet|pq|orc"
    r"|avro|arrow|feather|delta|np[yz]|mat|h5|hdf5|pkl|pickle|pt|db|sqlite3?|zip|tar|tgz|7z|gzip"
    r"|zstd|lz4|snappy|graphml|gexf|gml|dot|gv|net|mtx|edges|edgelist|el|gr|dimacs|grf|hgr|sif|nt"
    r"|vt[kup]|msh|obj|off|ply|stl|xdmf)"
)
_SPELLINGS = {".htm": "html"}


def suffix_of(path: str) -> str:
    """In lower case, and without that of a compression."""
    return (_SUFFIXES.search(path)[1] or "").lower()  # type: ignore[index]


def stem_of(path: str) -> str:
    """The path up to its suffixes."""
    return path[: _SUFFIXES.search(path).start()]  # type: ignore[union-attr]


def layout_of(path: str) -> str:
    """csv or parquet, by the suffix. Any other name means one of METIS's files."""
    suffix = ".parquet" if is_table(path) else suffix_of(path)
    return suffix[1:] if suffix in (".csv", ".parquet") else "metis"


@contextmanager
def open_output(path: str, aside: str, engine: Engine, content: str) -> Iterator[BinaryIO]:
    """A stream at `aside`, compressed as `path` says. `content` is the format's own suffix."""
    suffix = suffix_of(path)
    if _FORMATS.fullmatch(suffix) and content != _SPELLINGS.get(suffix, suffix[1:]):
        told = "METIS's plain text" if content == "metis" else content.upper()
        remedy = "csv or .parquet for a table" if content == "metis" else content
        logging.getLogger("dphv").warning(
            f"{path} gets {told}, although it is named {suffix}; end the name in .{remedy}"
        )
    pack = _PACKERS.get((_SUFFIXES.search(path)[2] or "").lower())  # type: ignore[index]
    with storage_for(aside, engine).open_write(aside) as raw, pack(raw) if pack else raw as stream:
        yield stream

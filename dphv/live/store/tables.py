"""A block as the rows of the three stored tables, and those as Parquet files."""

import os
import uuid
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import IO

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from dphv.engine.slices import slices
from dphv.errors import DphvError, InputError
from dphv.ingest.arrays import arrow_array, is_text, text_buffers
from dphv.live.block import PartBlock, ends, with_ends
from dphv.storage import access_errors
from dphv.storage.local import LocalStorage

# A part's rows in pieces of about so many bytes, and at least one. Each piece becomes a file.
Rows = Callable[[PartBlock, int], Iterator[pa.Table]]


def vertex_rows(columns: dict[str, np.ndarray], block: PartBlock, most: int) -> Iterator[pa.Table]:
    own = block.numbers[: block.size]
    arrays = [block.ids.slice(0, block.size), *(_array(values[own]) for values in columns.values())]
    return slices(pa.Table.from_arrays(arrays, ["id", *columns]), most)


def edge_rows(block: PartBlock, most: int) -> Iterator[pa.Table]:
    """Ids can take far more room than slots, so the rows are cut before they get their ids."""
    ids = block.ids
    widths = np.diff(text_buffers(ids)[0]) + 8 if is_text(ids.type) else np.full(len(ids), 8)
    for rows in slices(block.rows, most):
        src, dst = ends(rows)
        filled = np.cumsum(widths[src] + widths[dst]) // most
        for start, stop in pairwise([0, *np.flatnonzero(np.diff(filled)) + 1, len(rows)]):
            piece = rows.slice(start, stop - start)
            yield with_ends(piece, ids.take(piece["src"]), ids.take(piece["dst"]))


def halo_rows(block: PartBlock, most: int) -> Iterator[pa.Table]:
    arrays = [block.ids.slice(block.size), arrow_array(block.owners[block.size :])]
    return slices(pa.Table.from_arrays(arrays, ["id", "owner"]), most)


def _array(values: np.ndarray) -> pa.Array:
    return pa.array(values) if values.dtype == bool else arrow_array(values)


def write_part(block: PartBlock, rows: Rows, most: int, folder: str, stem: str) -> None:
    """To a local folder, and flushed. A task that runs twice gives its files the same names."""
    home = f"{folder}/part={block.part}"
    if not os.path.isdir(home):
        raise unshared(folder)
    for number, table in enumerate(rows(block, most)):
        aside = f"{home}/.{uuid.uuid4().hex}"
        parquet.write_table(table, aside)
        LocalStorage().rename(aside, f"{home}/{stem}-{number:05}.parquet")


def unshared(folder: str) -> DphvError:
    return DphvError(
        f"the driver and the executors do not see the same {folder}; save to a folder that all"
        " machines share, or to a Hadoop URI"
    )


def read_file(source: str | IO[bytes] | pa.Buffer, path: str) -> pa.Table:
    try:
        with (
            access_errors("read", path),
            parquet.ParquetFile(source, coerce_int96_timestamp_unit="us") as file,
        ):
            return file.read(use_threads=False)
    except (pa.ArrowException, OSError) as error:
        raise InputError(
            f"{path} cannot be read ({str(error).strip()}); restore it, or run dphv split again"
        ) from None

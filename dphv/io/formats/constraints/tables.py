"""Tables with a row per vertex, such as partitions. The driver reads them, in their order."""

from bisect import bisect_right
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
import pyarrow as pa

from dphv.engine.protocol import Engine
from dphv.engine.spark.versions import collected
from dphv.errors import InputError
from dphv.ingest.arrays import TEXT, arrow_array, matches, whole
from dphv.ingest.faults import refuse_first, rows_of
from dphv.ingest.ids import kind_of, type_for
from dphv.ingest.numbers import Notation, numbers
from dphv.io.detect.columns import find, id_role
from dphv.io.detect.headers import vertex_layout
from dphv.io.detect.layout import Layout
from dphv.io.files.archives import files_at, several
from dphv.io.files.chunks import LineError
from dphv.io.files.head import LONGEST_LINE, first_head
from dphv.io.files.hive import folder_columns, for_vertices
from dphv.io.files.spans import Chunk, Span, read_span
from dphv.io.options import ReadOptions
from dphv.storage.committed import table_frame
from dphv.storage.paths import is_table

Sheet = tuple[pa.Table, Callable[[int], str], Notation]  # The function words a row's place.


def read_table(path: str, engine: Engine) -> pa.Table:
    """CSV or Parquet. The columns of a file without a header are called "1", "2" and so on."""
    table, _, notation = read_sheet(path, ReadOptions(), engine)
    ids = id_role(table.column_names) or 0
    for at, column in enumerate(table.columns):
        if at != ids and column.type == TEXT and matches(column, r"[0-9][.,][0-9]").any():
            with suppress(InputError):
                values = arrow_array(numbers(whole(column), "", "", notation))
                table = table.set_column(at, table.column_names[at], values)
    return table


def read_sheet(
    path: str,
    options: ReadOptions,
    engine: Engine,
    wanted: Callable[[list[str]], list[str]] = list,
) -> Sheet:
    """Of Parquet, only the columns that `wanted(names)` picks are read."""
    if is_table(path):
        table = collected(table_frame(path, engine))
        return table.select(wanted(table.column_names)), rows_of(path), Notation(options.decimal)
    files, packed = files_at(path, engine)
    if packed and len(files) > 1:
        raise several(path, files)
    head = first_head(files, options.encoding, engine)
    added = partial(for_vertices, folder_columns(files, path), options=options)
    if head.raw.startswith(b"PAR1"):
        from dphv.io.formats.parquet import whole_table

        return whole_table(files, engine, wanted, added), rows_of(path), Notation(options.decimal)
    layout = vertex_layout(head, files.index(head.file), options)
    labels = {find(layout.names, name): "a class" for name in options.label_columns}
    labels[id_role(layout.names) or 0] = "an id"
    spans = [Span(at, file, options.encoding) for at, file in enumerate(files)]
    pieces = [_read(span, layout, labels, engine) for span in spans]
    columns = [_joined([piece[at] for piece, _ in pieces]) for at in range(len(layout.names))]
    starts = np.cumsum([0, *(len(lines) for _, lines in pieces)]).tolist()

    def place(row: int) -> str:
        at = bisect_right(starts, row) - 1
        return f"{files[at].path}, line {pieces[at][1][row - starts[at]] + 1}"

    table = pa.Table.from_arrays(columns, layout.names)
    for name, values in added(table.column_names).items():
        rows = np.repeat(np.arange(len(files)), np.diff(starts))
        table = table.append_column(name, values.take(arrow_array(rows)))
    return table, place, layout.notation


def _read(
    span: Span, layout: Layout, labels: dict[int | None, str], engine: Engine
) -> tuple[list[pa.Array], np.ndarray]:
    """The file's columns, and the line of each row. `labels` are the columns that hold names."""
    chunks = list(read_span(span, LONGEST_LINE, engine))
    data = b"".join(chunk.data for chunk in chunks)
    chunk = Chunk((span.number, 0, 0), data, any(chunk.guessed for chunk in chunks))
    width = len(layout.names)
    try:
        fields = layout.fields(chunk, range(width))
        with fields.located():
            refuse_first(
                fields.widths > width,
                lambda row: (
                    f"the row has {fields.widths[row]} fields, and others have {width}; put"
                    " quotes around a field that holds the separator"
                ),
            )
            columns = [
                fields.ids(at, labels[at]) if at in labels else fields.values(at)
                for at in range(width)
            ]
    except LineError as error:
        raise InputError(f"{span.file.path}, line {error.line + 1}: {error.problem}") from None
    return columns, fields.lines


def _joined(pieces: list[pa.Array]) -> pa.Array:
    kind = type_for(map(kind_of, pieces))
    return pa.concat_arrays([piece.cast(kind) for piece in pieces])

"""Baskets: each line is a net, and lists its items."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dphv.errors import InputError
from dphv.ingest.arrays import is_blank, texts, where
from dphv.ingest.ids import as_written
from dphv.ingest.pins import flattened, pin_rows
from dphv.ingest.rows import with_notes
from dphv.io.detect.baskets import basket_style
from dphv.io.files.chunks import on_lines
from dphv.io.files.head import Head, require_text
from dphv.io.files.listing import File
from dphv.io.files.spans import Chunk
from dphv.io.formats.numbered import parsed
from dphv.io.formats.text.fields import GUESSED, Dialect, Fields, checked_ids
from dphv.io.reading import Reading, Request

_LINES = Dialect("\n", spaced=True)  # An item may be a hashtag, so a comment needs a blank.


class Style(NamedTuple):
    delimiter: str
    skip: int  # lines at the start of each file


def read(files: list[File], head: Head, request: Request) -> Reading:
    require_text(head)
    if request.options.weight not in (None, "none"):
        raise InputError(f"{request.name} lists baskets, and no weights; leave out --weight")
    delimiter, skip, notes = basket_style(head, request.options)
    rows = parsed(files, request, _rows, Style(delimiter, skip))
    return Reading("baskets", rows, notes=notes, nets="lists")


def _rows(chunk: Chunk, style: Style) -> pa.Table:
    lines = Fields(chunk, _LINES, 1, [0], style.skip * chunk.opens_file)
    items, owners = _items(lines.text(0), style.delimiter, b'"' in chunk.data)
    filled = ~is_blank(items)  # Spreadsheets pad short rows with empty cells.
    items, owners = as_written(items.filter(where(filled))), owners[filled]
    with on_lines(chunk, lambda at: int(lines.lines[owners[at]])):
        checked_ids(items, chunk.guessed)
    return with_notes(pin_rows(items, owners, None, "an item"), [GUESSED] * chunk.guessed)


def _items(lines: pa.Array, delimiter: str, quoted: bool) -> tuple[pa.Array, np.ndarray]:
    if not quoted:
        blanks = delimiter == " "
        lists = pc.ascii_split_whitespace(lines) if blanks else pc.split_pattern(lines, delimiter)
        items, owners = flattened(lists, "a line")
        return (items if blanks else pc.utf8_trim_whitespace(items)), owners
    mark = r"\s" if delimiter == " " else re.escape(delimiter)
    ended = pc.binary_join_element_wise(lines, *texts([delimiter, ""]))
    field = rf' *("(?:[^"]|"")*"|[^{mark}]*?) *{mark}'
    marked = pc.replace_substring_regex(ended, field, "\\1\n")
    items, owners = flattened(pc.split_pattern(marked, "\n"), "a line")
    bare = pc.replace_substring(pc.utf8_slice_codeunits(items, 1, -1), '""', '"')
    return pc.if_else(pc.match_substring_regex(items, '^".*"$'), bare, items), owners

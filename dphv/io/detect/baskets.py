"""What separates the items of a basket, and whether the first line is a header."""

import re

from dphv.ingest.faults import shown
from dphv.io.files.head import Head
from dphv.io.options import ReadOptions

_MARKS = {"\t": "tabs", ",": "commas", ";": "semicolons", "|": "bars", " ": "blanks"}
_COLUMN = r'"?((item|product)s?|item\(s\))[ _.]?\d*"?'


def basket_style(head: Head, options: ReadOptions) -> tuple[str, int, list[str]]:
    """The delimiter, the lines to skip, and notes on what was guessed."""
    lines = [(at, text) for at, text in head.content("")[:1000] if not re.match("[#%] ", text)]
    bare = [re.sub(r'"[^"]*"', "", text) for _, text in lines]
    found = [mark for mark in _MARKS if any(mark in text for text in bare)]
    usual = [mark for mark in found if 2 * sum(mark in text for text in bare) > len(bare)]
    rare = found[:1] if found[:1] != [" "] else []
    # Blanks inside names are common, so they separate only where no other mark is usual.
    delimiter, notes = options.delimiter or [*usual, *rare, " "][0], []
    if options.delimiter is None and set(found) - {delimiter} - (
        {" "} if delimiter in usual else set()
    ):
        notes.append(f"{_MARKS[delimiter]} separate the items; --delimiter names another mark")
    if not lines or options.header is False:
        return delimiter, 0, notes
    line, first = lines[0]
    names = [name.strip() for name in first.split(delimiter) if name.strip()]
    if options.header is None and all(re.fullmatch(_COLUMN, name, re.I) for name in names):
        is_alone = not any(name in text for _, text in lines[1:] for name in names[:3])
        notes += [f"skipped the header {shown(first)}; --no-header keeps it"] * is_alone
        return delimiter, line * is_alone, notes
    return delimiter, line * bool(options.header), notes

"""What the columns of a table of edges are called, and which hold the ends and the weight."""

import re
from typing import NamedTuple

from dphv.io.detect import headers
from dphv.io.detect.columns import Roles, edge_roles, unused_weights
from dphv.io.detect.ends import guessed_ends, placed_roles
from dphv.io.detect.id_spaces import refuse_several_graphs
from dphv.io.detect.layout import (
    Layout,
    Row,
    numbered,
)
from dphv.io.detect.third_column import could_weigh, third_column_note
from dphv.io.files.chunks import Text
from dphv.io.files.head import Head
from dphv.io.reading import Request


class Source(NamedTuple):
    text: Text
    head: Head
    request: Request


def konect_kind(head: Head) -> str | None:
    found = re.match(r"\s*%\s*(sym|asym|bip)\b", head.text)
    return found[1] if found else None


def column_names(source: Source, layout: Layout, rows: list[Row]) -> list[str]:
    """A header of mere numbers names nothing, unless the flags go by it. An index has no name."""
    options, names = source.request.options, layout.names
    if layout.header is None:
        is_ragged = konect_kind(source.head) or options.weight
        width = max(map(len, rows), default=2) if is_ragged else len(names)
        return headers.names_in_comments(source.head, layout, max(width, 2))
    index = names[0] in headers.INDEX_NAMES
    if options.src is None and options.dst is None and all(map(str.isdecimal, names[index:])):
        return [""] * index + numbered(max(len(names), 2 + index))[index:]
    return names


def column_roles(source: Source, layout: Layout, rows: list[Row]) -> tuple[Roles, list[str]]:
    text, head, (_, options, *_) = source
    names, is_free = layout.names, options.src is None and options.dst is None
    notes: list[str] = []
    if names[1:] != numbered(len(names))[1:] or (layout.header is not None and not is_free):
        roles = edge_roles(names, options, head.file.path)
        if is_free:
            refuse_several_graphs(names, rows, roles, head.file.path)
        usable = [name if could_weigh(rows, at) else "" for at, name in enumerate(names)]
        if (
            layout.header is not None
            or roles.weight is not None
            or 2 in roles.used
            or not names[2:]
        ):
            return roles, unused_weights(usable, roles, options)
    else:
        roles, is_own = placed_roles(names, options, head.file.path), not konect_kind(head)
        if not names[0]:
            roles = roles._replace(src=1, dst=2)
        elif is_free and is_own and not options.format and roles.weight != 2:
            src, dst, notes = guessed_ends(head, layout, rows)
            roles = roles._replace(src=src, dst=dst)
        if is_own and layout.header is None and options.header is None:
            notes += headers.header_doubt(head, layout, rows, roles[:2])
    if options.weight is not None or len(names) < 3:
        return roles, notes
    if 2 in roles.used:
        offer = f"edges are unweighted; --weight {len(names)} would take that column"
        return roles, notes + [offer] * (
            max(roles[:2]) < len(names) - 1 and could_weigh(rows, len(names) - 1)
        )
    unused = third_column_note(text, head, layout, rows)
    return roles._replace(weight=None if unused else 2), unused + notes

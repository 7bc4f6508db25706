"""Whether one id may stand for two vertices: a user and an item, or vertices of two graphs."""

import re
from collections import defaultdict
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from dphv.errors import InputError
from dphv.ingest.faults import shown
from dphv.ingest.rows import ENDS
from dphv.io.detect.columns import Roles, graph_role, named_ends, plain
from dphv.io.reading import Reading

_FILLER = re.compile(r"\d+|^id|(ids?|key|no|number|index|idx)$")


def numbered_apart(name: str, what: str) -> InputError:
    return InputError(
        f"{name} holds several {what}, each with its own numbers; write the edges as one CSV,"
        " with ids that differ between them"
    )


def refuse_several_graphs(
    names: Sequence[str], rows: list[list[str]], roles: Roles, origin: str
) -> None:
    """Where a column tells graphs apart, and the first rows use one id in two of them."""
    if (at := graph_role(names, roles)) is None:
        return
    graphs = defaultdict(set)
    for row in (row for row in rows if len(row) > max(at, roles.src, roles.dst)):
        for end in roles[:2]:
            graphs[row[end]].add(row[at])
    if any(len(own) > 1 for own in graphs.values()):
        error = numbered_apart(origin, f"graphs by the column {shown(names[at])}")
        raise InputError(f"{error}, or name the ends with --src and --dst if they share vertices")


def two_kinds_doubt(reading: Reading) -> list[str]:
    """A note where the ends are named like `user_id` and `item_id`, and their numbers overlap."""
    names = [reading.columns.get(end, "") for end in ENDS]
    kinds = [_FILLER.sub("", plain(name)) for name in names]
    # Names with one stem, such as payer and payee, are two roles of one kind.
    if min(map(len, kinds)) < 3 or kinds[0][:3] == kinds[1][:3] or named_ends(names):
        return []
    spans = [span for span in reading.edges.run(_spans) if span]  # type: ignore[union-attr]
    if not spans:
        return []
    src_lows, src_highs, dst_lows, dst_highs = zip(*spans, strict=True)
    if max(src_highs) < min(dst_lows) or max(dst_highs) < min(src_lows):
        return []
    return [
        f"a number is the same vertex under {shown(names[0])} and {shown(names[1])}, but these may"
        " be two kinds of thing; --bipartite keeps them apart"
    ]


def _spans(rows: pa.Table) -> list[int]:
    """The least and the greatest source, and target, if the ids are integers."""
    if not len(rows) or not all(pa.types.is_integer(rows[end].type) for end in ENDS):
        return []
    return [bound for end in ENDS for bound in pc.min_max(rows[end]).as_py().values()]

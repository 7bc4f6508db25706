"""Making the blocks of the next version. One that an update does not touch keeps its arrays."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dphv.engine.protocol import Shards
from dphv.ingest.arrays import pair_keys
from dphv.live.block import IncomingEdges, Layout, PartBlock, assemble, ends, inbound_of, with_ends
from dphv.live.columns import conformed
from dphv.live.layout import PartEdges
from dphv.live.version import Version, count_edges


class Revision(NamedTuple):
    layout: Layout  # of the next version; no vertex changes part
    renumbered: np.ndarray | None = None  # int32[old n]: the new number, or -1; None: the same
    removing: bool = False  # whether the delivered edges go, rather than come


def revised(
    version: Version, revision: Revision, edges: Shards[PartEdges] | None = None, **changes: Any
) -> Version:
    if edges is None:
        blocks = version.blocks.map(_revise_vertices, revision)
    else:
        blocks = version.blocks.zip_map(edges, _revise, revision)
    return following(version, blocks, revision.layout, **changes)


def following(
    version: Version, blocks: Shards[PartBlock], layout: Layout, **changes: Any
) -> Version:
    changes |= {"edge_counts": count_edges(blocks), "number": version.number + 1}
    return replace(version, blocks=blocks, layout=layout, **changes)


def _revise_vertices(block: PartBlock, revision: Revision) -> PartBlock:
    return _revise(block, None, revision)


def _revise(block: PartBlock, edges: PartEdges | None, revision: Revision) -> PartBlock:
    layout, renumbered, removing = revision
    numbers = block.numbers if renumbered is None else renumbered[block.numbers]
    block = block._replace(numbers=numbers, rows=_widened(block.rows, layout.schema))
    size = np.count_nonzero(layout.parts == block.part)
    delivered = edges is not None and bool(len(edges.rows) or edges.inbound)
    if not delivered and size == block.size and (numbers >= 0).all():
        return block
    src, dst = (numbers[end] for end in ends(block.rows))
    rows, inbound = with_ends(block.rows, src, dst), inbound_of(block)
    unwanted = _unwanted(edges) if edges is not None and removing else np.empty(0, np.int64)
    rows = rows.filter(_staying(src, dst, unwanted))
    staying = _staying(inbound.src, inbound.dst, unwanted)
    inbound = IncomingEdges(*(column[staying] for column in inbound))
    if edges is None or removing:
        return assemble(block.part, rows, [inbound], layout)
    rows = pa.concat_tables([rows, edges.rows])
    return assemble(block.part, rows, [inbound, *edges.inbound], layout)


def _widened(rows: pa.Table, schema: pa.Schema) -> pa.Table:
    """New edges may have brought new columns."""
    wanted = pa.schema([*list(rows.schema)[:2], *list(schema)[2:]])
    return rows if rows.schema == wanted else conformed(rows, wanted)


def _unwanted(edges: PartEdges) -> np.ndarray:
    pairs = [ends(edges.rows), *((inbound.src, inbound.dst) for inbound in edges.inbound)]
    return np.concatenate([pair_keys(src, dst) for src, dst in pairs])


def _staying(src: np.ndarray, dst: np.ndarray, unwanted: np.ndarray) -> np.ndarray:
    return (src >= 0) & (dst >= 0) & ~np.isin(pair_keys(src, dst), unwanted)

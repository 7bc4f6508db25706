"""OpenStreetMap roads: an edge joins consecutive nodes of each way that has a `highway` tag."""

import os
import shutil
from array import array
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain, pairwise

import numpy as np
import osmium
import pyarrow as pa

from dphv.errors import InputError
from dphv.ingest.arrays import arrow_array, table_of, texts
from dphv.ingest.directions import with_directions
from dphv.ingest.faults import rows_of
from dphv.ingest.rows import VertexTable
from dphv.io.detect.columns import Roles
from dphv.io.files.head import Head
from dphv.io.files.listing import File, opened
from dphv.io.files.streams import unpacked
from dphv.io.formats import markup
from dphv.io.reading import Reading, Request, held_table
from dphv.storage import is_uri
from dphv.storage.local import scratch_folder

_EARTH_RADIUS = 6_371_008.8  # metres, the mean
_SENSES = {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1}


class _Roads:
    """The ways' nodes, one way after another."""

    def __init__(self) -> None:
        self.nodes, self.points = array("q"), array("d")
        self.ways, self.sizes = array("q"), array("q")
        self.senses = array("b")  # 1 along a one-way road, -1 against it, or 0
        self.visible = array("b")
        self.kinds: list[str] = []

    def add(self, way: osmium.osm.Way) -> None:
        self.ways.append(way.id)
        self.sizes.append(len(way.nodes))
        self.senses.append(_sense(way.tags))
        self.visible.append(way.visible)
        self.kinds.append(way.tags["highway"])
        for node in way.nodes:
            at = node.location
            self.nodes.append(node.ref)
            self.points.extend((at.lon, at.lat) if at.valid() else (np.nan, np.nan))


def _sense(tags: osmium.osm.TagList) -> int:
    if (oneway := tags.get("oneway")) is not None:
        return _SENSES.get(oneway, 0)
    return tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")


class _Leftovers(markup.Handler):
    """What osmium passes over in XML from an editor or from Overpass.

    That is the ways marked as deleted, and the positions of nodes that are new, that come after
    their ways or that stand inside them.
    """

    def __init__(self, unplaced: np.ndarray) -> None:
        self.deleted: list[int] = []
        self.positions = dict.fromkeys(map(str, unplaced.tolist()), (np.nan, np.nan))

    def start(self, name: str, attributes: dict[str, str], line: int) -> None:
        id = attributes.get("ref" if name == "nd" else "id", "")
        with suppress(KeyError, ValueError):
            if name == "way" and attributes.get("action") == "delete":
                self.deleted.append(int(id))
            elif name in ("node", "nd") and id in self.positions:
                self.positions[id] = float(attributes["lon"]), float(attributes["lat"])


def read(files: list[File], head: Head, request: Request) -> Reading:
    roads = _roads(head, request)
    nodes, points = np.array(roads.nodes, np.int64), np.array(roads.points).reshape(-1, 2)
    ids, unplaced = np.array(roads.ways, np.int64), np.isnan(points[:, 0])
    # Of a way that comes twice, as in a history or in merged extracts, the last counts.
    current = np.zeros(len(ids), bool)
    current[len(ids) - 1 - np.unique(ids[::-1], return_index=True)[1]] = True
    current &= np.array(roads.visible, bool)
    if _is_xml(head) and (unplaced.any() or _may_delete(head, request)):
        markup.parse(head, request, found := _Leftovers(nodes[unplaced]))
        current &= ~np.isin(ids, found.deleted)
        positions = [found.positions[str(node)] for node in nodes[unplaced].tolist()]
        points[unplaced] = np.reshape(positions, (-1, 2))
    owner = np.repeat(np.arange(len(ids)), np.array(roads.sizes, np.int64))
    first = np.flatnonzero((owner[1:] == owner[:-1]) & current[owner[1:]])
    if not len(first):
        raise InputError(f"{request.name} has no way with a highway tag; give a map with roads")
    ways, lengths = ids[owner[first]], _metres(points[first], points[first + 1])
    senses = np.array(roads.senses)[owner[first]]
    src, dst = nodes[first + (senses < 0)], nodes[first + (senses >= 0)]
    columns = {"src": src, "dst": dst, "length": lengths, "way": ways}
    table = table_of({name: arrow_array(values) for name, values in columns.items()})
    table = table.append_column("highway", texts(roads.kinds).take(arrow_array(owner[first])))
    roles = Roles(0, 1, 2 if _wants_lengths(request, lengths, ways) else None)
    table = with_directions(table, senses != 0)
    reading = held_table("osm", table, request, lambda at: f"{request.name}, way {ways[at]}", roles)
    reading.columns = {} if roles.weight is None else {"weight": "length"}
    reading.undirected = not senses.any()
    reading.vertices = _vertices(nodes, points, np.union1d(first, first + 1), request.name)
    return reading


def _may_delete(head: Head, request: Request) -> bool:
    """Far quicker than a look at every element."""
    blocks = pairwise(chain([""], markup.blocks(head, request)))
    return any("delete" in before[-6:] + block for before, block in blocks)


def _is_xml(head: Head) -> bool:
    return head.text.lstrip().startswith("<")


def _wants_lengths(request: Request, lengths: np.ndarray, ways: np.ndarray) -> bool:
    if request.options.weight in (None, "none"):
        return False
    if request.options.weight != "length":
        raise InputError(f"the only weight that {request.name} has is --weight length, in metres")
    if np.isnan(lengths).any():
        raise InputError(
            f"{request.name}, way {ways[np.isnan(lengths).argmax()]}: a node has no position, so"
            " there is no length; extract the map with complete ways, or leave out --weight"
        )
    return True


def _vertices(nodes: np.ndarray, points: np.ndarray, used: np.ndarray, name: str) -> VertexTable:
    ids, first = np.unique(nodes[used], return_index=True)
    lon, lat = map(arrow_array, points[used[first]].T)
    attributes = pa.Table.from_arrays([lon, lat], ["lon", "lat"])
    return VertexTable(name, arrow_array(ids), attributes, rows_of(name))


def _metres(here: np.ndarray, there: np.ndarray) -> np.ndarray:
    """The haversine distance between rows of longitude and latitude, to the millimetre."""
    (lon, lat), (other_lon, other_lat) = np.radians(here).T, np.radians(there).T
    across = np.cos(lat) * np.cos(other_lat) * np.sin((other_lon - lon) / 2) ** 2
    chord = np.sqrt(np.sin((other_lat - lat) / 2) ** 2 + across)
    return np.round(2 * _EARTH_RADIUS * np.arcsin(np.minimum(chord, 1)), 3)


def _roads(head: Head, request: Request) -> _Roads:
    roads = _Roads()
    with _on_disk(head, request) as file:
        try:
            ways = osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY).with_locations()
            ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
            for way in ways.with_filter(osmium.filter.KeyFilter("highway")):
                roads.add(way)  # type: ignore[arg-type]
        except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
            raise InputError(
                f"{request.name} is truncated, damaged or not OpenStreetMap ({error}); download it"
                " again"
            ) from None
    return roads


@contextmanager
def _on_disk(head: Head, request: Request) -> Iterator[osmium.io.File]:
    """osmium reads plain local files. XML is checked, and made UTF-8, on its way into one."""
    is_xml, file = _is_xml(head), head.file
    if not (is_xml or head.compression or is_uri(file.path) or file.content is not None):
        yield osmium.io.File(os.path.abspath(file.path), "pbf")
        return
    with scratch_folder(request.engine) as folder:
        path = os.path.join(folder, "map")
        (_copy_xml if is_xml else _copy_bytes)(head, request, path)
        yield osmium.io.File(path, "osm" if is_xml else "pbf")


def _copy_xml(head: Head, request: Request, path: str) -> None:
    checker = markup.Parser(head, None)
    with open(path, "w", encoding="utf-8", newline="") as copy:
        for text in markup.blocks(head, request):
            checker.feed(text)
            copy.write(text)
    checker.feed("", last=True)


def _copy_bytes(head: Head, request: Request, path: str) -> None:
    with (
        opened(head.file, request.engine) as raw,
        unpacked(raw, head.file.path) as stream,
        open(path, "wb") as copy,
    ):
        shutil.copyfileobj(stream, copy)

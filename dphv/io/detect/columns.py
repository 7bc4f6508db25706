"""Which columns hold the endpoints, the weight and the coordinates, going by their names."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from dphv.errors import InputError
from dphv.ingest.faults import shown
from dphv.io.options import ReadOptions

_PAIRS = (("src", "dst"), ("source", "target"), ("from", "to"))
_SOURCES = ("src", "source", "from", "start", "origin")
_TARGETS = ("dst", "target", "to", "end", "dest", "destination", "tgt", "trg")
_FILLERS = ("id", "node", "vertex")
# These name columns too, but may as well be the ids of a first edge.
_WEAK_PAIRS = (
    *(("u", "v"), ("i", "j"), ("row", "col"), ("parent", "child")),
    *(("subject", "object"), ("head", "tail"), ("participanta", "participantb")),
)
_IDS = ("id", "vertex", "node", "vertexid", "nodeid", "name")
PARTS = ("part", "partition", "block", "machine", "cluster", "community", "label")
_COORDINATES = (("x", "y"), ("lon", "lat"), ("lng", "lat"), ("longitude", "latitude"))
_MEASURES = re.compile(r"weight|dist|cost|length|value|count|score|capacity|amount|bytes|duration")


class Roles(NamedTuple):
    """Positions among a table's columns."""

    src: int
    dst: int
    weight: int | None
    leading: tuple[tuple[int, ...], ...] = ((), ())  # a composite id's columns before src and dst

    @property
    def ends(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        return (*self.leading[0], self.src), (*self.leading[1], self.dst)

    @property
    def is_list(self) -> bool:
        """Whether one column holds each net's vertices, as an array."""
        return self.ends[0] == self.ends[1]

    @property
    def ids(self) -> set[int]:
        return {*self.ends[0], *self.ends[1]}

    @property
    def used(self) -> list[int]:
        return sorted(self.ids if self.weight is None else self.ids | {self.weight})

    def among_used(self) -> "Roles":
        """The same roles in a table that has no other columns."""
        place = self.used.index
        weight = None if self.weight is None else place(self.weight)
        leading = tuple(tuple(map(place, own)) for own in self.leading)
        return Roles(place(self.src), place(self.dst), weight, leading)

    def named(self, names: Sequence[str]) -> dict[str, str]:
        src, dst = (", ".join(names[at] for at in end) for end in self.ends)
        weight = {} if self.weight is None else {"weight": names[self.weight]}
        return {"src": src, "dst": dst} | weight


def plain(name: str) -> str:
    """A name without case, punctuation, or the types of Neo4j's and Neptune's headers."""
    label, _, kind = re.sub(r"\([^()]*\)", "", name).casefold().partition(":")
    if kind.strip() in ("id", "start_id", "end_id") or not label.strip():
        label = kind
    return re.sub(r"[\W_]", "", label)


def find(names: Sequence[str], wanted: str) -> int | None:
    """The column with that name, or else with that number, counting from 1."""
    for spell in (str, plain, lambda name: plain(name.partition(":")[0])):
        spellings = [spell(name) for name in names]
        if spell(str(wanted)) and spell(str(wanted)) in spellings:
            return spellings.index(spell(str(wanted)))
    numbers = [str(number + 1) for number in range(len(names))]
    return numbers.index(str(wanted)) if str(wanted) in numbers else None


def require(names: Sequence[str], wanted: str, flag: str, origin: str) -> int:
    if (at := find(names, wanted)) is None:
        choices = listed([name for name in names if name])
        raise InputError(f"{origin} has no column {shown(wanted)}; give {flag} one of {choices}")
    return at


def listed(names: Sequence[str]) -> str:
    return ", ".join(map(shown, names[:20])) + ", ..." * (len(names) > 20)


def named_ends(names: Sequence[str], surely: bool = False) -> tuple[int, int] | None:
    """The columns that are named like a source and a target. `surely` leaves out weak signs."""
    spelled = [plain(name) for name in names]
    bare = [re.sub("|".join(_FILLERS), "", name) for name in spelled]
    pairs = (*_PAIRS, *((source, target) for source in _SOURCES for target in _TARGETS))
    for spelling, known in ((spelled, _PAIRS), (bare, pairs), (spelled, _WEAK_PAIRS)):
        for source, target in () if surely and known is _WEAK_PAIRS else known:
            if spelling.count(source) == spelling.count(target) == 1:
                return spelling.index(source), spelling.index(target)
    return None if surely else _twins(spelled)


def _twins(spelled: list[str]) -> tuple[int, int] | None:
    """The only pair like from_city and to_city, or like id_1 and id_2."""
    places = {name: at for at, name in reversed(list(enumerate(spelled)))}
    found = {
        (at, places[twin])
        for at, name in enumerate(spelled)
        for twin in _twin_names(name)
        if twin in places
    }
    return found.pop() if len(found) == 1 else None


def _twin_names(name: str) -> list[str]:
    stems = [name.removeprefix(source) for source in _SOURCES if name.startswith(source)]
    twins = [target + stem for stem in stems for target in _TARGETS]
    if re.fullmatch(r"(id|node|vertex|user|protein|gene|person|author)(id)?[1a]", name):
        twins.append(name[:-1] + chr(ord(name[-1]) + 1))
    return twins


def edge_roles(names: Sequence[str], options: ReadOptions, origin: str) -> Roles:
    weight = weight_role(names, options, origin)
    given = [
        None if wanted is None else require(names, wanted, flag, origin)
        for wanted, flag in zip((options.src, options.dst), options.end_flags, strict=True)
    ]
    if options.table == "lists" and given[0] is not None:
        return Roles(given[0], given[0], weight)
    free = [at for at, name in enumerate(names) if at != weight and name.strip()]
    guess = named_ends(names) or (free if len(free) == 2 else None)
    if guess is not None and given.count(None) == 1 and set(given) & set(guess):
        (other,) = set(guess) - set(given)
        guess = other, other
    src, dst = (guess[end] if at is None and guess else at for end, at in enumerate(given))
    leading = leading_roles(names, options, origin)
    if src is None or dst is None or (src, leading[0]) == (dst, leading[1]):
        raise InputError(
            f"{origin} has the columns {listed(names)}; name two different ones with"
            f" {' and '.join(options.end_flags)}"
            if options.table
            else f"{origin} has the columns {listed(names)}; name the two that hold an edge's ends"
            " with --src and --dst"
        )
    return Roles(src, dst, weight, leading)


def leading_roles(
    names: Sequence[str], options: ReadOptions, origin: str
) -> tuple[tuple[int, ...], ...]:
    ends = zip(options.leading, options.end_flags, strict=True)
    return tuple(tuple(require(names, name, flag, origin) for name in own) for own, flag in ends)


def weight_role(names: Sequence[str], options: ReadOptions, origin: str) -> int | None:
    if options.unweighted:
        return None
    if options.weight is not None:
        return require(names, options.weight, "--weight", origin)
    if [plain(name) for name in names].count("weight") > 1:
        raise InputError(f"{origin} has two columns named weight; give --weight the number of one")
    return find(names, "weight")


def unused_weights(names: Sequence[str], roles: Roles, options: ReadOptions) -> list[str]:
    """Notes on columns that could be weights where none is taken, or could tell graphs apart."""
    notes = []
    if (graphs := graph_role(names, roles)) is not None:
        notes.append(f"all rows are read as one graph, whatever their {shown(names[graphs])}")
    others = [name for at, name in enumerate(names) if at not in roles.used]
    measures = [name for name in others if _MEASURES.search(plain(name))]
    if measures and roles.weight is None and not options.unweighted:
        what = "nets" if options.table else "edges"
        notes.append(f"{what} are unweighted; --weight would take {listed(measures)}")
    return notes


def graph_role(names: Sequence[str], roles: Roles) -> int | None:
    found = (at for at, name in enumerate(names) if re.fullmatch("graph(idx?|index)", plain(name)))
    return next((at for at in found if at not in roles.used), None)


def id_role(names: Sequence[str]) -> int | None:
    spelled = [plain(name) for name in names]
    return next((spelled.index(name) for name in _IDS if name in spelled), None)


def coordinate_roles(names: Sequence[str]) -> tuple[int, int] | None:
    spelled = [plain(name) for name in names]
    pairs = (pair for pair in _COORDINATES if set(pair) <= set(spelled))
    return next(((spelled.index(x), spelled.index(y)) for x, y in pairs), None)


def vertex_columns(options: ReadOptions, names: list[str]) -> list[str]:
    """Those that the driver has a use for. All, where one is unknown or goes by number."""
    if options.composite or options.bipartite:
        return names
    asked = options.vertex_attributes
    found = [None if str(name).isdecimal() else find(names, name) for name in asked]
    wanted = {id_role(names) or 0, *found, *(coordinate_roles(names) or ())}
    return [name for at, name in enumerate(names) if at in wanted or None in wanted]

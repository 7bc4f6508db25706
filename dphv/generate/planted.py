"""Planted graphs of any size. Each row is a hash of the seed and its number, so blocks are free.

Both ends of a row are drawn in proportion to the vertices' expected degrees, as in Chung and Lu's
model, and rows may repeat or be loops. Only a few numbers are kept for each community: vertex j of
its s has the expected degree ((j + phase) / s)^-power, a quantile of Pareto's distribution, and
sums of those are taken as integrals, which can be inverted.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dphv.generate.edges import require
from dphv.graph.hashing import derive, hashes, mix, uniform
from dphv.jit import inline, kernel

ROWS_PER_BLOCK = 2**21
_IDS = 2**31
_PRIME = 2**31 + 11  # above any number of vertices, so a multiple of it permutes them


class Model(NamedTuple):
    """Vertices are numbered by community until `id_of` names them."""

    starts: np.ndarray  # int64[communities + 1]: each one's first vertex
    phases: np.ndarray  # float64[communities], in (0, 1]
    hubs: np.ndarray  # float64[communities]: the first vertex's expected degree, which is capped
    mass: np.ndarray  # float64[communities + 1]: the running sum of expected degrees
    parts: np.ndarray  # int32[communities]
    power: float
    mixing: float
    rows: int
    scatter: bool
    seed: int


@dataclass(frozen=True, kw_only=True)
class Shape:
    vertices: int
    rows: int
    communities: int
    mixing: float
    seed: int
    sizes: tuple[int, int] | None = None  # of communities, log-uniform; None: all equal
    exponent: float | None = None  # None: all degrees alike
    scatter: bool = False
    k: int | None = None  # None: a part for each community

    def model(self) -> Model:
        n, seed = self.vertices, self.seed % 2**62
        require(2 <= n < _IDS, f"--vertices must be from 2 to {_IDS - 1:,}")
        require(n <= self.rows < 2**62, "--edges or --pins must be from --vertices to 2^62")
        require(0 <= self.mixing <= 1, "--mixing must be from 0 to 1")
        require(self.exponent is None or 2 < self.exponent < np.inf, "--exponent must be above 2")
        starts = self._starts(derive(seed, 0))
        sizes, count = np.diff(starts), len(starts) - 1
        require(self.k is None or 1 <= self.k <= count, f"-k must be from 1 to {count:,} here")
        power = 1 / (self.exponent - 1) if self.exponent else 0.0
        phases = 1 - _uniforms(derive(seed, 1), count)
        hubs = np.minimum((phases / sizes) ** -power, n**0.5)
        others = (sizes + phases - 0.5) ** (1 - power) - (phases + 0.5) ** (1 - power)
        return Model(
            starts=starts,
            phases=phases,
            hubs=hubs,
            mass=np.append(0, np.cumsum(hubs + sizes**power * others / (1 - power))),
            parts=self._parts(starts).astype(np.int32),
            power=power,
            mixing=float(self.mixing),
            rows=self.rows,
            scatter=self.scatter,
            seed=derive(seed, 2),
        )

    def _parts(self, starts: np.ndarray) -> np.ndarray:
        """Each community's part. A part is a run of them, near its share and never empty."""
        places = np.arange(len(starts) - 1)
        count, k = len(places), self.k or len(places)
        due = places * k // count if self.sizes is None else starts[:-1] * k // self.vertices
        # A large community may span several shares, but the next one's part is at most one higher.
        reached = places + np.minimum.accumulate(due - places)
        return np.maximum(reached, places - (count - k))

    def _starts(self, seed: int) -> np.ndarray:
        n, count = self.vertices, self.communities
        if self.sizes is None:
            require(2 <= count <= n // 2, "--communities must be from 2 to half the vertices")
            return np.arange(count + 1) * n // count
        low, high = self.sizes
        require(1 <= low <= high < n, "--community-sizes must ascend, from 1 to below --vertices")
        ends, count = np.zeros(1, np.int64), n // high
        while ends[-1] < n:
            count *= 2
            ends = np.cumsum((low * (high / low) ** _uniforms(seed, count)).astype(np.int64))
        return np.concatenate([[0], ends[ends < n], [n]])


def _uniforms(seed: int, count: int) -> np.ndarray:
    return (hashes(seed, count) >> 10) / 2**53


@kernel
def rows_from(first: int, model: Model) -> tuple[np.ndarray, np.ndarray]:
    """The block of rows that begins at `first`: its sources and destinations, as int32."""
    count = min(ROWS_PER_BLOCK, model.rows - first)
    src, dst = np.empty(count, np.int32), np.empty(count, np.int32)
    for i in range(count):
        key = mix(model.seed, first + i)
        u, home = source(model, first + i, key)
        away = elsewhere(model, home, key) if leaves(model, key) else home
        src[i], dst[i] = id_of(model, u), id_of(model, member(model, away, uniform(key, 4)))
    return src, dst


@kernel
def cut_from(first: int, model: Model) -> int:
    """How many rows of that block join two planted parts."""
    cut = 0
    for row in range(first, min(first + ROWS_PER_BLOCK, model.rows)):
        key = mix(model.seed, row)
        if leaves(model, key):
            _, home = source(model, row, key)
            cut += model.parts[home] != model.parts[elsewhere(model, home, key)]
    return cut


@kernel
def truth_from(first: int, model: Model) -> tuple[np.ndarray, np.ndarray]:
    """A block of the planted partition: ids and parts, as int32."""
    count = min(ROWS_PER_BLOCK, model.starts[-1] - first)
    ids, parts = np.empty(count, np.int32), np.empty(count, np.int32)
    for i in range(count):
        ids[i], parts[i] = id_of(model, first + i), model.parts[_holding(model.starts, first + i)]
    return ids, parts


@inline
def source(model: Model, row: int, key: int) -> tuple[int, int]:
    """A vertex and its community. Every so many rows the vertices take turns, so all appear."""
    n = model.starts[-1]
    turn, rest = divmod(row, model.rows // n)
    if rest == 0 and turn < n:
        v = turn * _PRIME % n
        return v, _holding(model.starts, v)
    home = _holding(model.mass, uniform(key, 0) * model.mass[-1])
    return member(model, home, uniform(key, 1)), home


@inline
def leaves(model: Model, key: int) -> bool:
    return uniform(key, 2) < model.mixing


@inline
def elsewhere(model: Model, home: int, key: int) -> int:
    own = model.mass[home + 1] - model.mass[home]
    at = uniform(key, 3) * (model.mass[-1] - own)
    return _holding(model.mass, at + own if at >= model.mass[home] else at)


@inline
def member(model: Model, community: int, share: float) -> int:
    """The vertex at which this share of the community's mass is reached."""
    first, hub, phase = model.starts[community], model.hubs[community], model.phases[community]
    size, rise = model.starts[community + 1] - first, 1 - model.power
    at = share * (model.mass[community + 1] - model.mass[community]) - hub
    if at < 0:
        return first
    reached = ((phase + 0.5) ** rise + at * rise / size**model.power) ** (1 / rise)
    return first + min(int(reached - phase + 0.5), size - 1)


@inline
def _holding(bounds: np.ndarray, value: float) -> int:
    """The interval of ascending `bounds` that holds the value, found without branches."""
    low, count = 0, len(bounds) - 1
    while count > 1:
        half = count >> 1
        low += half * (bounds[low + half] <= value)
        count -= half
    return low


@inline
def id_of(model: Model, v: int) -> int:
    """Either way one to one: onto 0 to n - 1, or into the 31-bit numbers."""
    if not model.scatter:
        return (v * _PRIME + model.seed % _IDS) % model.starts[-1]
    for factor in (0x2C1B3C6D, 0x297A2D39):
        v = (v * factor + model.seed) % _IDS
        v ^= v >> 15
    return v

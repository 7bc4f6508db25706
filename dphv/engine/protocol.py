"""The operations that an algorithm is written against, once, for every engine.

Functions passed to an engine are pure: they change neither the item nor the shared arguments,
which may be read-only mappings, and they may run twice after a failure. Nothing that they compute
may depend on the number of shards, and they allocate by the size of their item, not of the graph.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol, TypeVar

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)
R = TypeVar("R")


def itself(item: T) -> T:
    return item


def as_they_came(pieces: list[T], *_: object) -> list[T]:
    """The second half of an exchange that only moves its pieces."""
    return pieces


class Room(NamedTuple):
    """The space for shards, and the words for a run that needs more."""

    size: int  # bytes
    what: str
    remedy: str


class Shards(Protocol[T_co]):
    """Items that stay where they are computed: on the executors, or in a list.

    Whoever creates shards releases them. New shards are computed at once, so their source can
    be released straight away.
    """

    def __len__(self) -> int: ...

    def run(self, function: Callable[..., R], *shared: Any) -> list[R]:
        """A superstep: `function(item, *shared)` for each item, gathered in shard order."""

    def map(self, function: Callable[..., R], *shared: Any) -> "Shards[R]":
        """Like `run`, but the results stay on the executors."""

    def expand(self, function: Callable[..., Iterable[R]], *shared: Any) -> "Shards[R]":
        """Like `map`, with a shard for each value that the function yields."""

    def zip_map(
        self, other: "Shards[Any]", function: Callable[..., R], *shared: Any
    ) -> "Shards[R]":
        """`function(item, other_item, *shared)` for the shards of two like exchanges."""

    def exchange(
        self,
        split: Callable[..., Iterable[tuple[int, Any]]],
        merge: Callable[..., R],
        count: int,
        *shared: Any,
        together: bool = False,
    ) -> "Shards[R]":
        """A shuffle into `count` new shards.

        `split(item, count, *shared)` yields `(destination, piece)` pairs, each well under 2 GiB.
        Shard i is
        `merge(pieces, i, count, *shared)`; the list is in order of source, and may be empty.

        With `together`, `split` is given an iterator over all the items that one core happens to
        take, so that it can combine their pieces. Their order then means nothing.
        """

    def stream(self, function: Callable[..., R], *shared: Any) -> Iterator[R]:
        """Like `run`, but the driver holds only a few of the results at a time."""

    def frame(self, schema: Any, function: Callable[..., Any], *shared: Any) -> Any:
        """The Arrow tables that `function` gives, as one table of the engine's own kind.

        On Spark it is a DataFrame, which can be used only while the shards last.
        """

    def table(self, schema: Any, function: Callable[..., Any], *shared: Any) -> Any:
        """Like `frame`, but it outlives the shards."""

    def release(self) -> None: ...


class Engine(Protocol):
    name: str  # for reports only
    session: Any  # the SparkSession that opens URIs and DataFrames, or None
    task_bytes: int  # how much of a text file is worth a task
    least_shared: int  # how many arcs are worth more than one block

    @property
    def supersteps(self) -> int:
        """The jobs run so far."""

    @property
    def width(self) -> int:
        """How many tasks can run at once. It may shape the schedule, never the answer."""

    @property
    def recomputes(self) -> bool:
        """Whether lost shards are made again from their inputs, which must then stay."""

    def scatter(self, items: Sequence[T]) -> Shards[T]:
        """One shard per item."""

    def tasks(self, function: Callable[..., R], items: Sequence[Any], *shared: Any) -> list[R]:
        """A superstep of independent tasks: `function(item, *shared)` for each item."""

    def sharing(self, *arrays: Any) -> AbstractContextManager[None]:
        """Meanwhile, a superstep that is given one of these arrays sends only its changes.

        They are contiguous integer arrays, which the coordinator changes in place.
        """

    def room(self) -> Room | None:
        """None where the engine cannot know."""

    def reach(self, sizes: dict[str, int]) -> list[str] | None:
        """The paths under which tasks open these files of the driver's, or None: send the bytes."""

    def phase(self, name: str) -> AbstractContextManager[None]:
        """Name what is running, for the progress display and Spark's UI."""

    def close(self) -> None:
        """Release all shards still held. A caller's Spark session is left as it was."""


class SessionEngine(Engine, Protocol):
    """An engine that has a `session`."""

    def read_frame(
        self, frame: Any, function: Callable[..., Iterable[R]], *shared: Any
    ) -> Shards[R]:
        """What `function(batches, partition, *shared)` yields on a Spark DataFrame's partitions.

        It is given at least one Arrow batch, which is empty only if the whole DataFrame is.
        """

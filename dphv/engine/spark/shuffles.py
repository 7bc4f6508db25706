"""The two ends of a shuffle. Spark sees one run of bytes for each pair of tasks.

Tasks take whichever items they find, so each sends every receiver a receipt for those that it has
split. A receiver merges nothing unless the receipts name every item exactly once.
"""

import os
import secrets
import struct
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

from dphv.engine.spark.calls import Failure, attempts
from dphv.engine.spark.packing import chunked, pack, reassembled, unpack
from dphv.engine.spark.store import Missing, Store
from dphv.engine.spark.tasks import Item, Record, task_context

_PIECE = struct.Struct("<qqqq32x")  # A piece's destination, source, order and size precede it.
_RECEIPT = -1  # This source marks the last piece that a task sends to another.
_BUFFER_BYTES = 32 * 2**20  # Pieces wait in memory up to this size.


class Send(NamedTuple):
    """The function splits "each" item, or a task's items "together". Or they travel "whole"."""

    destinations: int
    tasks: int
    way: str

    def __call__(
        self, store: Store, items: Iterator[Item], function: Any, shared: Any
    ) -> Iterator[Record]:
        outboxes, size = defaultdict[int, list[Any]](list), 0
        sent, failed = list[int](), dict[int, Failure]()

        def post(destination: int, source: int, order: int, piece: Any) -> int:
            size = sum(map(len, buffers := pack(piece)))
            header = _PIECE.pack(destination, source, order, size)
            outboxes[destination % self.tasks] += header, *buffers
            return size

        def flush() -> Iterator[Record]:
            while outboxes:
                task, buffers = outboxes.popitem()
                yield from ((task, chunk) for chunk in chunked(buffers))

        def taken() -> Iterator[Any]:
            for position, (item,) in items:
                sent.append(position)
                yield item

        for first in (rest := taken()):
            item = chain([first], rest) if self.way == "together" else first
            pairs: Iterable[Any] = attempts(function, item, self.destinations, *shared)
            if self.way == "whole":
                pairs = [(sent[-1] % self.destinations, item)]
            for order, pair in enumerate(pairs):
                if isinstance(pair, Failure):
                    failed[sent[-1]] = pair
                elif (size := size + post(int(pair[0]), sent[-1], order, pair[1])) >= _BUFFER_BYTES:
                    size = 0
                    yield from flush()
        for task in range(self.tasks):
            post(task, _RECEIPT, 0, (sent, failed))
        yield from flush()


class FromShuffle(NamedTuple):
    """Pieces arrive by sender, so they wait on the disk until each destination's are all there."""

    sources: int
    destinations: int
    tasks: int
    number: int  # The waiting pieces are files of this number.

    def __call__(self, store: Store, records: Iterable[Any]) -> Iterator[Item]:
        store, prefix = store.local, secrets.token_hex(4)
        inboxes, spilled, size = defaultdict[int, list[Any]](list), set[int](), 0
        receipts = []
        for data in reassembled(records):
            for destination, source, _, piece in _pieces_in(data):
                if source == _RECEIPT:
                    receipts.append(unpack(bytes(piece[_PIECE.size :])))
                else:
                    inboxes[destination].append(piece)
            if (size := size + len(data)) >= _BUFFER_BYTES:
                for destination, pieces in inboxes.items():
                    store.append(self.number, f"{prefix}-{destination}", pieces)
                spilled, size = spilled | inboxes.keys(), 0
                inboxes.clear()
        if sorted(at for sent, _ in receipts for at in sent) != list(range(self.sources)):
            raise Missing(Missing.PIECES)
        if failures := {at: failure for _, failed in receipts for at, failure in failed.items()}:
            yield task_context().partitionId(), (failures[min(failures)],)
            return
        for destination in range(task_context().partitionId(), self.destinations, self.tasks):
            name, runs = f"{prefix}-{destination}", inboxes.pop(destination, [])
            if destination in spilled:
                runs += store.read(self.number, name)
                os.unlink(store.path(self.number, name))
            yield destination, (_in_order(runs), destination, self.destinations)


def _pieces_in(data: memoryview) -> Iterator[tuple[int, int, int, memoryview]]:
    while len(data):
        destination, source, order, size = _PIECE.unpack_from(data)
        yield destination, source, order, data[: _PIECE.size + size]
        data = data[_PIECE.size + size :]


def _in_order(runs: list[memoryview]) -> list[Any]:
    """It empties `runs`, so that `merge` can free the pieces as it goes."""
    found = sorted((piece for run in runs for piece in _pieces_in(run)), key=lambda it: it[1:3])
    runs.clear()
    return [unpack(piece[_PIECE.size :]) for *_, piece in found]

"""A max-heap of vertices whose keys can change."""

from typing import NamedTuple

import numpy as np

from dphv.jit import inline
from dphv.jit.casts import i64


class Heap(NamedTuple):
    keys: np.ndarray  # float64[n + 1], from 1
    items: np.ndarray  # int32[n + 1], from 1; items[0] is the size
    places: np.ndarray  # int32[n]: a vertex's index in `items`, or 0 if it is absent


def empty_heap(n: int) -> Heap:
    return Heap(np.empty(n + 1), np.zeros(n + 1, np.int32), np.zeros(n, np.int32))


@inline
def put(heap: Heap, vertex: int, key: float) -> None:
    """Insert a vertex, or change its key. Of equal keys the latest tends to come first."""
    at = i64(heap.places[vertex])
    if at == 0:
        heap.items[0] += 1
        at = i64(heap.items[0])
    elif key < heap.keys[at]:
        _sink(heap, at, vertex, key)
        return
    while at > 1 and heap.keys[at >> 1] <= key:
        _set(heap, at, heap.items[at >> 1], heap.keys[at >> 1])
        at >>= 1
    _set(heap, at, vertex, key)


@inline
def pop(heap: Heap) -> int:
    top, last = heap.items[1], heap.items[0]
    heap.items[0] -= 1
    if last > 1:
        _sink(heap, 1, heap.items[last], heap.keys[last])
    heap.places[top] = 0
    return top


@inline
def clear(heap: Heap) -> None:
    for at in range(1, heap.items[0] + 1):
        heap.places[heap.items[at]] = 0
    heap.items[0] = 0


@inline
def _sink(heap: Heap, at: int, vertex: int, key: float) -> None:
    size = heap.items[0]
    while 2 * at <= size:
        child = 2 * at
        if child < size:
            child += heap.keys[child + 1] > heap.keys[child]
        if heap.keys[child] <= key:
            break
        _set(heap, at, heap.items[child], heap.keys[child])
        at = child
    _set(heap, at, vertex, key)


@inline
def _set(heap: Heap, at: int, vertex: int, key: float) -> None:
    heap.keys[at] = key
    heap.items[at] = vertex
    heap.places[vertex] = at

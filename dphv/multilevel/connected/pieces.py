"""Finding the connected pieces of each part, and leaving each part with one."""

import numpy as np

from dphv.jit import kernel
from dphv.multilevel.level import Level


@kernel
def label_pieces(level: Level, parts: np.ndarray) -> tuple[np.ndarray, int]:
    """Each vertex's connected piece of its part as int32[n], and the number of pieces."""
    n = len(parts)
    pieces, queue, count = np.full(n, -1, np.int32), np.empty(n, np.int32), 0
    for start in range(n):
        if pieces[start] >= 0:
            continue
        pieces[start], queue[0] = count, start
        head, tail = 0, 1
        while head < tail:
            v = queue[head]
            head += 1
            for u in level.targets[level.offsets[v] : level.offsets[v + 1]]:
                if pieces[u] < 0 and parts[u] == parts[v]:
                    pieces[u], queue[tail] = count, u
                    tail += 1
        count += 1
    return pieces, count


def in_one_piece(level: Level, parts: np.ndarray, norms: np.ndarray) -> np.ndarray | None:
    """Each part keeps its fixed or heaviest piece, and neighbours absorb the others.

    None where a part's fixed vertices cannot be joined, or a component has no kept piece.
    """
    parts, held = parts.copy(), level.fixed.copy()
    for part in np.flatnonzero(np.bincount(held[held >= 0]) > 1).tolist():
        if not _join_fixed(level, parts, held, part):
            return None
    pieces, count = label_pieces(level, parts)
    priority = np.bincount(pieces, norms, count)
    priority[pieces[held >= 0]] = np.inf
    owners = np.empty(count, np.int32)
    owners[pieces] = parts
    order = np.argsort(-priority, kind="stable")
    kept = np.zeros(count, bool)
    kept[order[np.unique(owners[order], return_index=True)[1]]] = True
    parts[~kept[pieces]] = -1
    _flood(level, parts)
    return parts if parts.min() >= 0 else None


@kernel
def _flood(level: Level, parts: np.ndarray) -> None:
    queue, head, tail = np.empty(len(parts), np.int32), 0, 0
    for v in range(len(parts)):
        queue[tail] = v
        tail += parts[v] >= 0
    while head < tail:
        v = queue[head]
        head += 1
        for u in level.targets[level.offsets[v] : level.offsets[v + 1]]:
            if parts[u] < 0:
                parts[u], queue[tail] = parts[v], u
                tail += 1


@kernel
def _join_fixed(level: Level, parts: np.ndarray, held: np.ndarray, part: int) -> bool:
    """Claim paths between a part's fixed vertices, through its own where possible."""
    n = len(parts)
    before, queue = np.full(n, -1, np.int32), np.empty(2 * n + 1, np.int32)
    root = np.int32(np.argmax(held == part))
    before[root], queue[n] = root, root
    head, tail = n, n + 1
    while head < tail:
        v = queue[head]
        head += 1
        for u in level.targets[level.offsets[v] : level.offsets[v + 1]]:
            if before[u] < 0 and (held[u] < 0 or held[u] == part):
                before[u] = v
                if parts[u] == part:
                    head -= 1
                    queue[head] = u
                else:
                    queue[tail] = u
                    tail += 1
    for end in range(n):
        if level.fixed[end] == part:
            if before[end] < 0:
                return False
            v = before[end]
            while held[v] != part:
                parts[v], held[v], v = part, part, before[v]
    return True

"""The size of the Cholesky factor under an ordering, in time that follows the graph's edges.

It is the method of Gilbert, Ng and Peyton. Row i of the factor is a subtree of the elimination
tree, so a column's count is the number of those subtrees that hold it. Each subtree puts +1 on its
entries, -1 where two consecutive ones meet and -1 on its root. Sums from below give the counts.
"""

import numpy as np

from dphv.graph.csr import Csr
from dphv.jit import inline, kernel


def factor_size(graph: Csr, perm: np.ndarray, iperm: np.ndarray) -> tuple[int, int]:
    """The nonzeros below the diagonal, and the operations, as METIS's cmpfillin counts them."""
    counts = _column_counts(graph, perm, iperm, _elimination_tree(graph, perm, iperm))
    sizes = np.flatnonzero(columns := np.bincount(counts))
    pairs = zip(sizes.tolist(), columns[sizes].tolist(), strict=True)
    return int(counts.sum()), sum(size * (size - 1) * count for size, count in pairs)


@kernel
def _elimination_tree(graph: Csr, perm: np.ndarray, iperm: np.ndarray) -> np.ndarray:
    """Each position's parent. Roots have n."""
    n = len(perm)
    parents, roots = np.full(n, n), np.arange(n)
    for i, v in enumerate(perm):
        for u in graph.targets[graph.offsets[v] : graph.offsets[v + 1]]:
            root = _root(roots, min(iperm[u], i))
            if root != i:
                parents[root] = roots[root] = i
    return parents


@inline
def _root(roots: np.ndarray, at: int) -> int:
    while roots[at] != at:
        roots[at] = roots[roots[at]]
        at = roots[at]
    return at


@kernel
def _postorder(parents: np.ndarray) -> np.ndarray:
    n = len(parents)
    sizes, free, order = np.ones(n + 1, np.int64), np.zeros(n + 1, np.int64), np.empty(n, np.int64)
    for i in range(n):
        sizes[parents[i]] += sizes[i]
    for i in range(n - 1, -1, -1):
        free[i] = free[parents[i]]
        free[parents[i]] += sizes[i]
        order[free[i] + sizes[i] - 1] = i
    return order


@kernel
def _column_counts(
    graph: Csr, perm: np.ndarray, iperm: np.ndarray, parents: np.ndarray
) -> np.ndarray:
    n = len(perm)
    counts, latest, roots = np.zeros(n + 1, np.int64), np.full(n, -1), np.arange(n + 1)
    for j in _postorder(parents):
        for u in graph.targets[graph.offsets[perm[j]] : graph.offsets[perm[j] + 1]]:
            i = iperm[u]
            if i > j:
                counts[j] += 1
                counts[i if latest[i] < 0 else _root(roots, latest[i])] -= 1
                latest[i] = j
        roots[j] = parents[j]
    for j in range(n):
        counts[parents[j]] += counts[j]
    return counts[:n]

"""Quick proofs that a problem has no answer."""

from collections.abc import Callable, Sequence

import numpy as np

from dphv.errors import InfeasibleError
from dphv.problem.problem import Problem, group_weights


def refute(problem: Problem, name_of: Callable[[int], str], classes: Sequence[str] = ()) -> None:
    """Raise InfeasibleError where a count shows that no partition can be feasible.

    `classes` are the names of the last kinds of weight.
    """
    problem, own = problem.relaxed, problem.weights.shape[1] - len(classes)
    kinds = [f" (weight {c + 1})" if own > 1 else "" for c in range(own)]
    for c, kind in enumerate([*kinds, *(f" ({name})" for name in classes)]):
        reason = _heavy(problem, c, name_of)
        if not problem.any_k:
            reason = _totals(problem, c) or reason or _pinned(problem, c)
        if reason:
            raise InfeasibleError(f"proved that no feasible partition exists{kind}: {reason}")
    if problem.fixed is not None and not problem.allow_empty:
        unpinned = problem.k - len(np.unique(problem.fixed[problem.fixed >= 0]))
        if unpinned > (problem.fixed < 0).sum():
            raise InfeasibleError(
                "proved that no feasible partition exists: too few vertices are free to leave "
                "no part empty; pin fewer vertices, or lower k"
            )


def _totals(problem: Problem, c: int) -> str | None:
    total, room = int(problem.weights[:, c].sum()), sum(problem.limits[:, c].tolist())
    if total > room and problem.capped:
        return (
            f"{problem.k:,} parts of --max-size hold {problem.show(room, c)}, less than the"
            f" vertices' {problem.show(total, c)}; raise k or --max-size"
        )
    if total > room:
        return (
            f"the capacities sum to {problem.show(room, c)}, less than the vertices' "
            f"{problem.show(total, c)}; add capacity"
        )
    if problem.minimums is not None:
        needed = sum(problem.minimums[:, c].tolist())
        if needed > total:
            return (
                f"the minimums sum to {problem.show(needed, c)}, more than the vertices' "
                f"{problem.show(total, c)}; lower --min-weight"
            )
        if (problem.minimums[:, c] > problem.limits[:, c]).any():
            return "a part's minimum is above its limit; lower --min-weight"
    return None


def _heavy(problem: Problem, c: int, name_of: Callable[[int], str]) -> str | None:
    weights, limit = problem.weights[:, c], int(problem.limits[:, c].max())
    heaviest = int(weights.argmax())
    remedy = (
        "raise --max-size" if problem.capped else "raise --imbalance or the capacities, or lower k"
    )
    if weights[heaviest] > limit:
        return (
            f"vertex {name_of(heaviest)} weighs {problem.show(weights[heaviest], c)}, more than "
            f"the limit of {problem.show(limit, c)} on a part; {remedy}"
        )
    large = int((weights > limit // 2).sum()) if weights[heaviest] > limit // 2 else 0
    if large > problem.k and not problem.any_k:
        return f"{large} vertices weigh over half the limit, for {problem.k} parts; {remedy}"
    return None


def _pinned(problem: Problem, c: int) -> str | None:
    if problem.fixed is None:
        return None
    loads = group_weights(problem.weights, problem.fixed, problem.k)[:, c]
    part = int((loads - problem.limits[:, c]).argmax())
    if loads[part] <= problem.limits[part, c]:
        return None
    return (
        f"the vertices pinned to part {part} weigh {problem.show(loads[part], c)}, more than its "
        f"limit of {problem.show(problem.limits[part, c], c)}; pin fewer, or raise the limit"
    )

"""From a graph and the files that constrain its parts to a Problem."""

import logging
from dataclasses import replace

import numpy as np

from dphv.errors import InputError, counted
from dphv.ingest.loaded import LoadedGraph
from dphv.ingest.weights import in_integers
from dphv.io.formats.constraints.assignments import read_fixed
from dphv.io.formats.constraints.machines import with_machines
from dphv.io.formats.constraints.targets import read_shares
from dphv.problem.constraints import Constraints
from dphv.problem.levels import as_machines
from dphv.problem.posing import build_problem, integer_costs, part_count
from dphv.problem.problem import Problem
from dphv.problem.units import Kind, Units


def load_problem(
    loaded: LoadedGraph, k: int | None, constraints: Constraints, judging: bool = False
) -> tuple[Problem, Units]:
    """`k` may be None where machines set it, or where --max-size leaves it to the method.

    `judging` admits more parts than vertices, as another tool's partition may have.
    """
    engine = loaded.graph.engine
    constraints = with_machines(constraints, engine)
    machines, targets, fixed = constraints.machines, None, constraints.fixed
    if any_k := k is None and machines is None and constraints.max_size is not None:
        k = 1
    _refuse_clashes(loaded, constraints, any_k)
    k = part_count(k, machines)
    has_capacities = machines is not None and machines.capacities is not None
    if k > loaded.graph.n and not (has_capacities or judging):
        vertices = counted(loaded.graph.n, "vertex", "vertices")
        raise InputError(
            f"k is {k:,}, but {loaded.name} has only {vertices} and no part may be empty;"
            " choose a smaller k"
        )
    if loaded.originals and loaded.originals.rounding.coarse and not judging:
        logging.getLogger("dphv").warning(
            f"the edge weights of {loaded.name} span too wide a range for the search to tell the"
            " lightest apart, though the report counts them as given; if they decide the cut, cap"
            " the heaviest"
        )
    kinds, weights = _weights(loaded, constraints.balance)
    if constraints.target_weights is not None and not has_capacities:
        targets = read_shares(constraints.target_weights, k, len(kinds), engine)
    classes = [(each.name, each.members) for each in loaded.classes]
    costs = None
    if not loaded.nets:
        links = machines or as_machines(constraints, loaded.graph.edge_weight)
        costs = integer_costs(links, loaded.graph.edge_weight, bool(loaded.originals))
    if fixed is not None:
        fixed = read_fixed(fixed, loaded, k, machines.names if machines else ())
    problem, units = build_problem(kinds, weights, classes, k, constraints, targets, costs, fixed)
    return replace(problem, any_k=any_k, together=loaded.together, apart=loaded.apart), units


def _refuse_clashes(loaded: LoadedGraph, constraints: Constraints, any_k: bool) -> None:
    given = {
        "--fixed": constraints.fixed,
        "--min-weight": constraints.min_weight,
        "--balance-by": loaded.classes or None,
        "--apart": loaded.apart,
    }
    for flag in (flag for flag, value in given.items() if any_k and value is not None):
        raise InputError(f"{flag} depends on the number of parts; give -k beside --max-size")
    given = {
        "--connected": constraints.connected or None,
        "--level-costs": constraints.level_costs,
        "link costs between machines": constraints.machines and constraints.machines.costs,
    }
    for flag in (flag for flag, value in given.items() if loaded.nets and value is not None):
        raise InputError(
            f"{loaded.name} is a hypergraph, for which dphv cannot honour {flag}; leave that out"
        )
    if constraints.connected and (loaded.together or loaded.apart):
        flag = "--together" if loaded.together else "--apart"
        raise InputError(f"--connected cannot be combined with {flag}; leave one out")


def _weights(loaded: LoadedGraph, balance: str) -> tuple[list[Kind], tuple[np.ndarray, ...]]:
    """The kinds of weight, and each one's inner weights as int64[n]."""
    own, named = loaded.vertex_weights, {}
    if balance != "edges" and len(own) > 1:
        named = {f"weight {c + 1}": column for c, column in enumerate(own)}
    elif balance != "edges":
        named = (
            {"vertex weight": own[0]} if own else {"vertices": np.ones(loaded.graph.n, np.int64)}
        )
    if balance != "vertices":
        named["nets" if loaded.nets else "edges"] = loaded.weighed(lambda graph: graph.strengths)
    kinds, columns = zip(*map(in_integers, named, named.values()), strict=True)
    return list(kinds), columns

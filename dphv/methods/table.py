"""Every method by name. This is the only way from `dphv` to `pso_spark` and `ga_spark`.

Their catalogues list `METHODS`. No kernel is imported, so reading the table is quick.
"""

import functools
from importlib import import_module

from dphv.errors import InputError
from dphv.methods.spec import Method, Parameter

DEFAULT_METHOD = "multilevel"

_CATALOGUES = ("pso_spark.catalogue", "ga_spark.catalogue")
# What any method that places one vertex at a time honours.
PLACEMENT_FEATURES = frozenset({"weights", "limits", "fixed"})

_OWN = (
    Method(
        "multilevel",
        "dphv.methods.initial:multilevel",
        "coarsen, partition, refine: the smallest cut for its time",
        honours=PLACEMENT_FEATURES
        | {"minimums", "costs", "connected", "levels", "any_k", "together", "apart"},
        parameters=(
            Parameter(
                "initial",
                str,
                "bisection",
                "what places the coarsest graph",
                choices=("bisection", "dphv", "pso", "egagp", "psogd"),
            ),
        ),
    ),
    Method(
        "dphv",
        "dphv.placement.method:partition",
        "hubs first, in rounds of one vertex to each part (Adoni et al.)",
        honours=PLACEMENT_FEATURES,
        parameters=(
            Parameter(
                "passes",
                int,
                1,
                "passes in all: the paper's, then load-discounted ones that lower the cut",
                minimum=1,
            ),
        ),
    ),
    Method(
        "hash",
        "dphv.baselines.streaming:hashed",
        "vertices in hash order, each to the lightest part",
        honours=PLACEMENT_FEATURES,
    ),
    Method(
        "ldg",
        "dphv.baselines.streaming:ldg",
        "one pass of linear deterministic greedy (Stanton and Kliot)",
        honours=PLACEMENT_FEATURES,
    ),
    Method(
        "fennel",
        "dphv.baselines.streaming:fennel",
        "one pass that trades neighbours against load (Tsourakakis et al.)",
        honours=PLACEMENT_FEATURES,
    ),
    Method(
        "jabeja",
        "dphv.baselines.jabeja:partition",
        "vertices swap parts in pairs, under annealing (Rahimian et al.)",
        honours=PLACEMENT_FEATURES,
        whole_graph=True,
        practical_vertices=20_000,
    ),
)


@functools.cache
def methods() -> dict[str, Method]:
    listed = [method for name in _CATALOGUES for method in import_module(name).METHODS]
    return {method.name: method for method in (*_OWN, *listed)}


def method_named(name: str) -> Method:
    if name not in methods():
        raise InputError(f"there is no method {name!r}; choose one of {', '.join(methods())}")
    return methods()[name]

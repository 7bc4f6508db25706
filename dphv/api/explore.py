"""dphv.explore"""

import os
from collections.abc import Callable, Iterable
from numbers import Integral
from typing import Any

from dphv.api.arguments import checked
from dphv.api.exploration import DEFAULT_METHOD, MAX_STATES, METHODS, Exploration
from dphv.engine.choice import open_engine
from dphv.errors import InputError
from dphv.io.files.sources import paths_among
from dphv.problem.constraints import Constraints, imbalance_of
from dphv.problem.posing import part_count
from dphv.report.stopwatch import Stopwatch
from dphv.states.models.choice import open_model
from dphv.states.output import check_folder, save
from dphv.states.rounds import explore_space
from dphv.states.rows import MAX_SITES
from dphv.states.search import Search


@checked
def explore(
    model: Any,
    k: int,
    *,
    successors: Callable[[Any], Iterable[Any]] | None = None,
    method: str = DEFAULT_METHOD,
    imbalance: float | str = Constraints.imbalance,
    max_states: int = MAX_STATES,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    master: str | None = None,
    spark: Any = None,
    scratch: str | None = None,
) -> Exploration:
    """Generate a state space, sharing it among `k` sites on the way.

    `model` is a PNML file or "philosophers:N". With `successors`, a function from a state to the
    states that follow it, `model` is a list of initial states. `output` is a folder for the states
    and transitions, as Parquet by site.
    """
    watch = Stopwatch("read", "explore", "write")
    k, imbalance = part_count(k, None), imbalance_of(imbalance)
    _check(k, method, max_states)
    with open_engine(model, output, master=master, spark=spark, scratch=scratch) as engine:
        written, inputs = [] if output is None else [os.fspath(output)], paths_among([model])
        for folder in written:
            check_folder(folder, engine, overwrite, inputs)
        with watch.timing("read"):
            system = open_model(model, successors, engine)
        search = Search(system, k, method, imbalance=imbalance, max_states=int(max_states))
        with watch.timing("explore"):
            space = explore_space(engine, search)
        for folder in written:
            with watch.timing("write"), engine.phase("writing"):
                save(folder, engine, space, overwrite, inputs)
        space.shards.release()
        report = space.report() | {"engine": engine.name, "supersteps": engine.supersteps}
    return Exploration(report | {"written": written, "seconds": watch.seconds()})


def _check(k: int, method: str, max_states: Any) -> None:
    if k > MAX_SITES:
        raise InputError(f"k is {k:,}, but a state space can have at most {MAX_SITES:,} sites")
    if method not in METHODS:
        hint = "; psogd needs the whole graph, so give -o and run dphv partition on that"
        raise InputError(
            f"there is no method {method!r} to explore with; choose one of {', '.join(METHODS)}"
            + (hint if method == "psogd" else "")
        )
    if not isinstance(max_states, Integral) or int(max_states) < 1:
        raise InputError(f"--max-states must be a whole number from 1 up, not {max_states!r}")

"""The keywords of the public functions: their types, their meanings, and their checks.

A meaning is written once, here or in the table of methods. `help()` and `--help` both show it.
"""

import functools
import inspect
import logging
import textwrap
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import fields
from numbers import Integral
from typing import Annotated, Any, TypedDict, cast, get_args

from dphv.api.arguments import Function, checked
from dphv.engine.threads import limited
from dphv.errors import InputError
from dphv.io.options import ReadOptions
from dphv.methods.table import methods
from dphv.problem.constraints import Constraints, imbalances_of
from dphv.problem.settings import Settings

OBJECTIVES = ("cut", "volume", "km1")
COLUMN_LISTS = ("vertex_weight", "balance_by", "together", "apart")
PRESETS = ("fast", "default", "strong")
Columns = str | int | Sequence[str | int] | None


# Each annotation holds the type, the meaning, and perhaps the name of the flag's value.
class RowKeywords(TypedDict, total=False):
    format: Annotated[str | None, "the file's format (default: by content and name)", "F"]
    src: Annotated[
        Columns, "the column of sources, by name or number from 1; several make one id", "COLUMN"
    ]
    dst: Annotated[Columns, "the column of targets", "COLUMN"]
    bipartite: Annotated[bool, "sources and targets are two kinds of thing, even with equal ids"]
    weight: Annotated[str | int | None, "the column of edge weights, or 'none'", "COLUMN"]
    header: Annotated[bool | None, "whether the first row names the columns (default: detected)"]
    delimiter: Annotated[str | None, "a character, 'tab' or 'space' (default: detected)", "C"]
    decimal: Annotated[str | None, "the decimal mark, '.' or ',' (default: detected)", "C"]
    encoding: Annotated[str | None, "the code page of text that is not Unicode", "NAME"]
    ncommon: Annotated[
        int | None, "the nodes that neighbours in a mesh share (default: a side)", "N"
    ]
    text_ids: Annotated[bool, "keep ids such as 1 and 1.0 apart, unquestioned"]


class ReadKeywords(RowKeywords, total=False):
    threads: Annotated[
        int | None, "the most that this process uses (default: OMP_NUM_THREADS, or the cores)", "N"
    ]
    directed: Annotated[bool, "add an edge's two directions, not take the larger"]
    vertices: Annotated[Any, "a table of vertices: isolated ones, weights, x and y", "FILE"]
    vertex_weight: Annotated[
        Any,
        "each column or cell field of vertex weights to balance; in Python, also an array",
        "COLUMN",
    ]


class NetKeywords(TypedDict, total=False):
    net: Annotated[Columns, "in a table of pins, the column of nets, such as orders", "COLUMN"]
    vertex: Annotated[Columns, "and its column of vertices, such as products", "COLUMN"]
    net_list: Annotated[str | int | None, "a column with each net's vertices as an array", "COLUMN"]
    nets: Annotated[str | None, "take a sparse matrix's 'rows' or 'columns' as nets"]


class InputKeywords(ReadKeywords, NetKeywords, total=False):
    """For the functions that take a graph or a hypergraph."""


class ConstraintKeywords(TypedDict, total=False):
    imbalance: Annotated[
        float | str | Sequence[float | str],
        "how far a part may exceed its share: 0.03 (default) or 3%; or one for each weight",
        "E",
    ]
    balance: Annotated[str, "weigh a vertex as 'vertices' (default), by its 'edges', or 'both'"]
    machines: Annotated[Any, "capacities and link costs, as TOML or JSON; sets k", "FILE"]
    fixed: Annotated[Any, "a table of id,part for vertices that must not move", "FILE"]
    min_weight: Annotated[
        float | Sequence[float] | None, "the least that a part may weigh, of each kind", "W[,W]"
    ]
    target_weights: Annotated[Any, "each part's share, as METIS's tpwgts file", "FILE"]
    connected: Annotated[bool, "keep each part in one piece"]
    max_size: Annotated[
        float | Sequence[float] | None, "the most that a part may weigh; without -k, it sets k", "W"
    ]
    level_costs: Annotated[
        Sequence[float] | None, "an edge's cost at each level of a k such as 4x8", "C,C"
    ]


class ProblemKeywords(ConstraintKeywords, InputKeywords, total=False):
    balance_by: Annotated[
        str | Sequence[str] | None, "each vertex column whose values to spread evenly", "COLUMN"
    ]
    together: Annotated[
        str | Sequence[str] | None, "a vertex column whose equal values share a part", "COLUMN"
    ]
    apart: Annotated[
        str | Sequence[str] | None,
        "each vertex column whose equal values go to different parts",
        "COLUMN",
    ]


class PartitionKeywords(ProblemKeywords, total=False):
    """With the methods' own parameters, which the table of methods explains."""

    initial: str
    passes: int
    particles: int
    iterations: int
    swarms: int
    exchange_interval: int
    inertia: float
    cognitive: float
    social: float
    max_velocity: float
    velocity_scale: float
    particle_repair: str
    generations: int
    population: int
    secondary_population: int
    secondary_generations: int
    best_gene: bool
    tournament: int
    mutation_values: int
    similarity: float
    twin_interval: int
    restart_interval: int
    epochs: int
    sweeps: int
    chains: int
    time_limit: float


class _SpelledOut(ProblemKeywords):
    """With those that the signatures list themselves."""

    objective: Annotated[
        str, "minimise the 'cut' (default), the communication 'volume', or a hypergraph's 'km1'"
    ]
    preset: Annotated[str, "trade time for quality: fast, default or strong"]
    refine: Annotated[bool, "improve another method's result"]
    seed: Annotated[int, "the same seed gives the same answer (default: 0)"]
    html_report: Annotated[str, "also write the report as a self-contained page", "FILE.html"]
    overwrite: Annotated[bool, "replace existing output"]
    master: Annotated[
        str, "run on Spark, such as 'local[*]', or sc://HOST for Spark Connect", "URL"
    ]
    spark: Annotated[Any, "run in this SparkSession"]
    scratch: Annotated[str, "on Spark, keep blocks here, not on executors' own disks", "URI"]
    local_edges: Annotated[int, "the most edges that one process gathers (default: 5000000)", "N"]
    checkpoint: Annotated[str, "keep progress here; the same job resumes from it", "DIR"]
    strict: Annotated[bool, "fail, with exit status 3, where the partition is infeasible"]
    input_rows: Annotated[bool, "give the input's own rows: direction, repeats and other columns"]
    max_moved: Annotated[float, "the share of old vertices that may change part", "FRACTION"]
    max_moved_weight: Annotated[float, "the same budget, as a share of their weight", "FRACTION"]
    move_cost: Annotated[
        float, "the cut that a move must save (default: a quarter of the cut per vertex)", "C"
    ]
    moves: Annotated[str, "also write id,from,to as CSV or Parquet", "FILE"]


GLOSSARY = {name: get_args(hint) for name, hint in _SpelledOut.__annotations__.items()}
_READING, _CONSTRAINTS = ReadKeywords.__annotations__, ConstraintKeywords.__annotations__


def explained(function: Function) -> Function:
    """Check the keywords, spell those of `**options` out, and explain all in the docstring."""
    signature, function = inspect.signature(function), checked(_with_threads(function))
    *named, options = signature.parameters.values()
    meanings = {name: entry[1] for name, entry in GLOSSARY.items()}
    for method in methods().values():
        for parameter in method.parameters:
            meanings.setdefault(parameter.name, parameter.help)
            default = "" if parameter.default is None else f", default {parameter.default}"
            meanings[parameter.name] += f" (method {method.name}{default})"
    defaults = {field.name: field.default for field in fields(ReadOptions) + fields(Constraints)}
    for name in get_args(options.annotation)[0].__annotations__:
        named.append(inspect.Parameter(name, options.KEYWORD_ONLY, default=defaults.get(name)))
    lines = [
        textwrap.fill(f"  {p.name:<22} {meanings[p.name]}", 92, subsequent_indent=" " * 25)
        for p in named
        if p.name in meanings
    ]
    function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Keywords:", *lines])
    function.__signature__ = signature.replace(parameters=[*named, options])  # type: ignore[attr-defined]
    return function


def _with_threads(function: Function) -> Function:
    """`threads` holds for the whole call, so no function needs to pass it on."""

    @functools.wraps(function)
    def limiting(*arguments: Any, threads: Any = None, **keywords: Any) -> Any:
        if threads is not None and (not isinstance(threads, Integral) or int(threads) < 1):
            raise InputError(f"--threads must be a whole number from 1 up, not {threads!r}")
        with limited(None if threads is None else int(threads)):
            return function(*arguments, **keywords)

    return cast(Function, limiting)


def read_options(options: Mapping[str, Any]) -> ReadOptions:
    given = {name: options[name] for name in _READING if name in options}
    if type(given.get("header")) is int and not given["header"]:
        logging.getLogger("dphv").warning(
            "header=0 says that there is no header, unlike in pandas; give True or False"
        )
    if given.get("header") is not None:
        given["header"] = bool(given["header"])
    given["weight_array"] = weights = _numbers(options.get("vertex_weight"))
    if weights is not None and (weights.ndim > 1 or weights.dtype.kind == "f" or len(weights) > 8):
        options = {**options, "vertex_weight": None}  # A few whole numbers may also be columns.
    given |= {name: _columns(options.get(name), name) for name in COLUMN_LISTS}
    given |= _net_options(options)
    leading: list[Any] = []
    for end in ("src", "dst"):
        names = list(given[end]) if isinstance(given.get(end), list | tuple) else [given.get(end)]
        given[end] = names.pop() if names else None
        leading.append(tuple(names))
    return ReadOptions(**given, leading=tuple(leading))


def _numbers(given: Any) -> Any:
    """As a numpy array, if it is a tensor, an array or a list of numbers."""
    if isinstance(given, str | int | Mapping | Set | None) or hasattr(given, "iloc"):
        return None
    from dphv.io.formats.arrays import array_in

    array = array_in(given, "vertex_weight")
    return array if array.ndim and array.size and array.dtype.kind in "biuf" else None


def _net_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """A table's nets and vertices are read as sources and targets are."""
    asked = [name for name in NetKeywords.__annotations__ if options.get(name) is not None]
    others = [name for name in ("src", "dst") if asked and options.get(name) is not None]
    if others or asked not in ([], ["net", "vertex"], ["net_list"], ["nets"]):
        flags = " and ".join("--" + name.replace("_", "-") for name in [*asked, *others])
        raise InputError(
            f"a hypergraph is not read by {flags}; give --net with --vertex, or --net-list, or"
            " --nets"
        )
    if "net" in asked:
        return {"src": options["net"], "dst": options["vertex"], "table": "pins"}
    if "net_list" in asked:
        return {"src": options["net_list"], "dst": options["net_list"], "table": "lists"}
    return {"nets": options.get("nets")}


def _columns(given: Any, keyword: str) -> tuple[str, ...]:
    if given is None or (isinstance(given, str) and not given):
        return ()
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    is_data = isinstance(given, Mapping) or hasattr(given, "iloc")
    if is_data or not all(isinstance(name, str | Integral) for name in names):
        raise InputError(f"{keyword} takes the names of columns; give their table as `vertices`")
    # The columns' order shapes the answer, and a set's differs from one process to the next.
    return tuple(sorted(map(str, names)) if isinstance(given, Set) else map(str, names))


def constraints_in(options: Mapping[str, Any]) -> Constraints:
    given = {name: options[name] for name in _CONSTRAINTS if name in options}
    given["imbalance"] = imbalances_of(given.get("imbalance", Constraints.imbalance))
    return Constraints(**given)


def others_in(options: Mapping[str, Any], known: type = ProblemKeywords) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name not in known.__annotations__}


def check_objective(objective: Any) -> None:
    if objective is not None and (not isinstance(objective, str) or objective not in OBJECTIVES):
        raise InputError(f"--objective is one of {', '.join(OBJECTIVES)}, not {objective!r}")


def settings_for(seed: int, local_edges: int, preset: str = "default", **own: Any) -> Settings:
    """`own` are the method's parameters."""
    if not isinstance(seed, Integral):
        raise InputError(f"--seed must be a whole number, not {seed!r}")
    if preset not in PRESETS:
        raise InputError(f"--preset is one of {', '.join(PRESETS)}, not {preset!r}")
    if not isinstance(local_edges, Integral) or int(local_edges) < 0:
        raise InputError(f"--local-edges must be a whole number from 0 up, not {local_edges!r}")
    return Settings(int(seed) % 2**62, preset, min(int(local_edges), 2**62), own)

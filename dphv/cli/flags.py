"""Flags that several commands share. A command adds its common flags first, then the groups."""

import argparse
import inspect
import textwrap
from collections.abc import Callable
from typing import Any

from dphv.api.keywords import (
    COLUMN_LISTS,
    GLOSSARY,
    OBJECTIVES,
    PRESETS,
    ConstraintKeywords,
    NetKeywords,
    ReadKeywords,
)
from dphv.methods.spec import Method, Parameter
from dphv.methods.table import methods
from dphv.problem.constraints import BALANCES

_FORMATS = (
    "edgelist, csv, parquet, metis, mtx, dimacs, graphml, gexf, gml, dot, pajek, json, jsonl, npz,"
    " scotch, mesh, gradoop, aut, vibes, osm, adjlist, matrix, edgeindex, sif, ntriples, networkx,"
    " arrows, tuples, tgf, hmetis or baskets"
)


def add(parser: Any, *keywords: str, **overrides: Any) -> None:
    """The flags for these keywords of the API, as its glossary describes them."""
    by_type: dict[Any, dict[str, Any]] = {
        bool: {"action": "store_true"},
        bool | None: {"action": argparse.BooleanOptionalAction},
        int: {"type": int},
        int | None: {"type": int},
        float: {"type": float},
    }
    by_name: dict[str, dict[str, Any]] = {
        "format": {"help": f"{_FORMATS} (default: by content and name)"},
        "src": {"action": "append"},
        "dst": {"action": "append"},
        "net": {"action": "append"},
        "vertex": {"action": "append"},
        "nets": {"choices": ("rows", "columns")},
        **{name: {"action": "append"} for name in COLUMN_LISTS},
        **{name: {"type": _numbers} for name in ("min_weight", "max_size", "level_costs")},
        "max_moved": {"type": _share},
        "max_moved_weight": {"type": _share},
        "balance": {"choices": BALANCES},
        "objective": {"choices": OBJECTIVES},
        "preset": {"choices": PRESETS},
    }
    for name in keywords:
        kind, *words = GLOSSARY[name]
        spec = dict(zip(("help", "metavar"), words, strict=False)) | by_type.get(kind, {})
        spec["help"] = spec["help"].replace("%", "%%")
        flag = "--report" if name == "html_report" else f"--{name.replace('_', '-')}"
        parser.add_argument(flag, dest=name, **spec | by_name.get(name, {}) | overrides)


def call(function: Callable[..., Any], args: argparse.Namespace, **more: Any) -> Any:
    """Call a function of the API with the flags that are named like its parameters."""
    return function(**given(args, *inspect.signature(function).parameters), **more)


def add_graph(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "graph", metavar="GRAPH", help="a file, folder, glob, Hadoop URI or table:NAME"
    )


def add_parts(
    parser: argparse.ArgumentParser, required: bool = False, help: str = "the number of parts"
) -> None:
    parser.add_argument("-k", type=_parts, required=required, help=help)


def add_output(parser: argparse.ArgumentParser, help: str, required: bool = False) -> None:
    """-o as `args.output`, and --overwrite."""
    parser.add_argument("-o", "--output", metavar="OUT", required=required, help=help)
    add(parser, "overwrite")


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the report as one JSON object")


def add_quiet(parser: argparse.ArgumentParser, default: Any = False) -> None:
    parser.add_argument("-q", "--quiet", action="store_true", default=default, help="no progress")


def add_method(parser: argparse.ArgumentParser, table: dict[str, Method], default: str) -> None:
    text = "the method to run (default: %(default)s)"
    parser.add_argument("--method", choices=list(table), default=default, metavar="M", help=text)
    list_choices(parser, "methods", {name: method.summary for name, method in table.items()})


def add_reading(parser: argparse.ArgumentParser, nets: bool = True) -> None:
    names = [name for name in ReadKeywords.__annotations__ if name != "threads"]
    add(parser.add_argument_group("reading the graph"), *names)
    if nets:
        add(parser.add_argument_group("reading a hypergraph"), *NetKeywords.__annotations__)


def add_constraints(parser: argparse.ArgumentParser, connected: bool = True) -> None:
    """--imbalance is common enough to stand outside the group."""
    add(parser, "imbalance")
    group = parser.add_argument_group("constraints")
    for name in [*COLUMN_LISTS[1:], *list(ConstraintKeywords.__annotations__)[1:]]:
        # Where it cannot be honoured it is only hidden, so that the refusal can say why.
        hidden = name == "connected" and not connected
        add(group, name, **{"help": argparse.SUPPRESS} if hidden else {})


def add_engine(parser: argparse.ArgumentParser, *keywords: str) -> None:
    add(parser.add_argument_group("engine"), "master", *keywords)


def add_parameters(parser: argparse.ArgumentParser) -> None:
    """A flag for each parameter in the table of methods, grouped by the methods that take it."""
    groups: dict[tuple[str, ...], Any] = {}
    for name, uses in _parameters().items():
        takers = tuple(uses)
        if takers not in groups:
            groups[takers] = parser.add_argument_group(f"--method {', '.join(takers)}")
        groups[takers].add_argument(f"--{name.replace('_', '-')}", **_flag(uses))


def list_choices(parser: argparse.ArgumentParser, title: str, choices: dict[str, str]) -> None:
    """End the help with each choice and what it is."""
    width = max(map(len, choices)) + 4
    lines = [
        textwrap.fill(
            text, 78, initial_indent=f"  {name}".ljust(width), subsequent_indent=" " * width
        )
        for name, text in choices.items()
    ]
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "\n".join([f"{title}:", *lines])


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of the flags that have a value, so that the API's defaults hold for the others."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def _parameters() -> dict[str, dict[str, Parameter]]:
    uses: dict[str, dict[str, Parameter]] = {}
    for method in methods().values():
        for parameter in method.parameters:
            uses.setdefault(parameter.name, {})[method.name] = parameter
    return uses


def _flag(uses: dict[str, Parameter]) -> dict[str, Any]:
    first = next(iter(uses.values()))
    defaults = {name: use.default for name, use in uses.items() if use.default is not None}
    if len(defaults) == len(uses) and len(set(defaults.values())) == 1:
        told = str(first.default)
    else:
        told = ", ".join(f"{name} {value}" for name, value in defaults.items())
    text = (first.help + (f" (default: {told})" if told else "")).replace("%", "%%")
    if first.kind is bool:
        return {"action": argparse.BooleanOptionalAction, "help": text}
    choices = list(dict.fromkeys(choice for use in uses.values() for choice in use.choices))
    metavar = None if choices else {int: "N", float: "X"}.get(first.kind)
    return {"type": first.kind, "choices": choices or None, "metavar": metavar, "help": text}


def _parts(text: str) -> int | tuple[int, ...]:
    try:
        counts = tuple(map(int, text.lower().replace("×", "x").split("x")))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a whole number, or levels such as 4x8"
        ) from None
    return counts if len(counts) > 1 else counts[0]


def _share(text: str) -> float:
    """The exponent keeps a percentage exact, where a division would round it."""
    try:
        return float(f"{text[:-1].strip()}e-2" if text.endswith("%") else text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a share, such as 0.05 or 5%") from None


def _numbers(text: str) -> list[float]:
    try:
        return [int(item) if item.strip().isdigit() else float(item) for item in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number or a list of them") from None

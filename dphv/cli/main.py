"""The entry point: choose a command, run it, and turn a failure into a message and a status."""

import argparse
import atexit
import gc
import sys
from collections.abc import Sequence
from difflib import get_close_matches
from importlib import import_module
from typing import Any

import dphv
from dphv.cli.failures import exit_status
from dphv.cli.flags import add_quiet
from dphv.cli.terminal import progress
from dphv.engine.spark.relay import stderr_kept_apart

COMMANDS = {
    "partition": "split a graph into k balanced parts with few edges between them",
    "evaluate": "measure a partition made by any tool",
    "compare": "run several methods on one graph and tabulate them",
    "partition-edges": "assign edges to parts, replicating few vertices",
    "order": "find a fill-reducing ordering of a sparse matrix",
    "split": "write a partitioned graph as a Parquet dataset by part",
    "rebalance": "adapt a partition to a changed graph or k, moving few vertices",
    "query": "run a vertex program on a graph that split wrote",
    "explore": "distribute a state space while generating it",
    "convert": "write any graph as METIS, CSV or Parquet",
    "generate": "write a synthetic graph",
}

_EPILOG = """\
example: dphv partition graph.csv -k 8 -o parts.csv

`dphv COMMAND --help` lists a command's flags.
Exit status: 0 done, 2 bad input or usage, 3 infeasible, 1 anything else."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    if argv is None:
        _spare_the_collector()
    arguments = [str(argument) for argument in (sys.argv[1:] if argv is None else argv)]
    with stderr_kept_apart():
        return exit_status(lambda: _run(arguments))


def _spare_the_collector() -> None:
    """Imports make many lasting objects. Scanning them, also at exit, is much of a small job."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def _run(arguments: list[str]) -> None:
    args = build_parser(arguments[0] if arguments else None).parse_args(arguments)
    with progress(quiet=args.quiet):
        _module(args.command).run(args)


def build_parser(chosen: str | None) -> argparse.ArgumentParser:
    """All commands are listed, but only the chosen one is imported."""
    parser = argparse.ArgumentParser(
        prog="dphv",
        description="Balanced graph partitioning, in process or on Spark.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(
        dest="command", required=True, metavar="COMMAND", parser_class=_Command
    )
    for name, summary in COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        # Were abbreviations allowed, a new flag could break a script that uses an old one.
        command = commands.add_parser(
            name, help=summary, description=description, allow_abbrev=False
        )
        if name == chosen:
            _module(name).add_arguments(command)
            add_quiet(command)
    return parser


def _module(command: str) -> Any:
    return import_module(f"dphv.cli.commands.{command.replace('-', '_')}")


class _Command(argparse.ArgumentParser):
    """argparse would leave unknown arguments to the top parser, whose usage is of no help."""

    def parse_known_args(self, *args: Any, **keywords: Any) -> Any:
        parsed, unknown = super().parse_known_args(*args, **keywords)
        if unknown:
            flags, word = self._option_string_actions, unknown[0].partition("=")[0]
            close = get_close_matches(word, flags, 1, 0.8)
            manual = "--help-all" if "--help-all" in flags else "--help"
            remedy = f"did you mean {close[0]}?" if close else f"see {self.prog} {manual}"
            self.error(f"unrecognized arguments: {' '.join(unknown)}; {remedy}")
        return parsed, unknown


class _Version(argparse.Action):
    """argparse's own action would look the version up on every run."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        print(f"dphv {dphv.__version__}")
        parser.exit()

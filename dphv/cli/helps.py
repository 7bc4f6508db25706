"""A short --help for the commands that have many flags, and --help-all for all of them."""

import argparse
from typing import Any

# By their names in the API. Any other flag is shown only by --help-all.
_COMMON = {
    *("help", "graph", "k", "output", "overwrite", "method", "methods", "preset", "objective"),
    *("imbalance", "seed", "json", "html_report", "src", "dst", "weight", "vertices"),
    *("vertex_weight", "balance", "balance_by", "max_size", "machines", "master"),
    *("net", "vertex"),
}
_POINTER = "--help-all lists the methods and all other flags."


def shorten_help(parser: argparse.ArgumentParser) -> None:
    """Leave the rarer flags and the epilog to --help-all. Call it after adding them."""
    rare = {action: action.help for action in parser._actions if action.dest not in _COMMON}
    epilog, parser.epilog = parser.epilog, _POINTER
    for action in rare:
        action.help = argparse.SUPPRESS

    class HelpAll(argparse.Action):
        def __call__(self, *_: Any, **__: Any) -> None:
            for action, text in rare.items():
                action.help = text
            parser.epilog = epilog
            parser.print_help()
            parser.exit()

    parser.add_argument("--help-all", action=HelpAll, nargs=0, help="show every flag and exit")

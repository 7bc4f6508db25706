"""dphv explore"""

import argparse

import dphv
from dphv.api.exploration import DEFAULT_METHOD, MAX_STATES, METHODS, summary
from dphv.cli import flags
from dphv.cli.terminal import show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s MODEL -k K [-o OUT] [options]"
    parser.add_argument(
        "model", metavar="MODEL", help="a PNML place/transition net, or philosophers:N"
    )
    flags.add_parts(parser, required=True, help="the number of sites")
    flags.add_output(parser, "a folder for the states and transitions, as Parquet by site")
    parser.add_argument(
        "--method",
        default=DEFAULT_METHOD,
        metavar="M",
        help="one of those listed below (default: %(default)s)",
    )
    parser.add_argument(
        "--max-states",
        type=int,
        default=MAX_STATES,
        metavar="N",
        help="stop with an error on finding more states (default: %(default)s)",
    )
    flags.add(parser, "imbalance")
    flags.add_json(parser)
    flags.add_engine(parser, "scratch")
    flags.list_choices(parser, "methods", METHODS)


def run(args: argparse.Namespace) -> None:
    show(flags.call(dphv.explore, args).report, args.json, summary)

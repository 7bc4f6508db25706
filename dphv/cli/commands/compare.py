"""dphv compare"""

import argparse

import dphv
from dphv.cli import flags
from dphv.cli.helps import shorten_help
from dphv.cli.terminal import show
from dphv.report.comparison import comparison_text
from dphv.report.contenders import contenders


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s GRAPH -k K [--methods A,B,...] [options]"
    flags.add_graph(parser)
    flags.add_parts(parser)
    parser.add_argument(
        "--methods", metavar="A,B,...", help="the methods to run (default: all that fit)"
    )
    flags.add(parser, "objective", "preset", "seed")
    flags.add_json(parser)
    flags.add(parser, "html_report", "overwrite")
    flags.add_reading(parser)
    flags.add_constraints(parser)
    flags.add_engine(parser, "threads", "scratch", "local_edges")
    flags.add_parameters(parser)
    summaries = {name: contender.method.summary for name, contender in contenders().items()}
    flags.list_choices(parser, "methods", summaries)
    shorten_help(parser)


def run(args: argparse.Namespace) -> None:
    show(flags.call(dphv.compare, args), args.json, comparison_text)

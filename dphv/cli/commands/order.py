"""dphv order"""

import argparse

import dphv
from dphv.cli import flags
from dphv.cli.terminal import show
from dphv.report.text import ordering_summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s GRAPH [-o OUT] [options]"
    flags.add_graph(parser)
    flags.add_output(parser, ".csv or .parquet for id,position; else the file of ndmetis")
    flags.add(parser, "preset", "seed")
    flags.add_json(parser)
    flags.add_reading(parser, nets=False)
    flags.add(parser.add_argument_group("engine"), "threads", "local_edges")


def run(args: argparse.Namespace) -> None:
    show(flags.call(dphv.order, args).report, args.json, ordering_summary)

"""dphv rebalance"""

import argparse

import dphv
from dphv.cli import flags
from dphv.cli.terminal import show
from dphv.report.text import summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s GRAPH OLD_PARTITION [-o OUT] [options]"
    flags.add_graph(parser)
    parser.add_argument(
        "partition", metavar="OLD_PARTITION", help="it may lack new vertices, and list lost ones"
    )
    flags.add_output(parser, ".csv or .parquet for id,part; .vtu for a mesh; else METIS's file")
    flags.add_parts(parser, help="the number of parts (default: as before); the last ones go")
    flags.add(parser, "objective", "max_moved", "max_moved_weight", "move_cost", "moves", "seed")
    flags.add_json(parser)
    flags.add_reading(parser)
    flags.add_constraints(parser, connected=False)
    flags.add_engine(parser, "threads", "scratch", "local_edges")


def run(args: argparse.Namespace) -> None:
    show(flags.call(dphv.rebalance, args).report, args.json, summary)

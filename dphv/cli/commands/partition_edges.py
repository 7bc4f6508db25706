"""dphv partition-edges"""

import argparse

import dphv
from dphv.cli import flags
from dphv.cli.terminal import show
from dphv.edges.table import DEFAULT_EDGE_METHOD, EDGE_METHODS
from dphv.report.edges import summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s GRAPH -k K [-o OUT] [options]"
    flags.add_graph(parser)
    flags.add_parts(parser, required=True)
    flags.add_output(parser, ".csv or .parquet for src,dst,part: each edge once, from its lower id")
    flags.add_method(parser, EDGE_METHODS, DEFAULT_EDGE_METHOD)
    flags.add(parser, "input_rows", "preset", "imbalance", "seed")
    flags.add_json(parser)
    flags.add_reading(parser, nets=False)
    flags.add_engine(parser, "threads", "scratch", "local_edges")


def run(args: argparse.Namespace) -> None:
    show(flags.call(dphv.partition_edges, args, keep_edges=False).report, args.json, summary)

"""dphv partition"""

import argparse

import dphv
from dphv.cli import flags
from dphv.cli.helps import shorten_help
from dphv.cli.terminal import show
from dphv.methods.table import DEFAULT_METHOD, methods
from dphv.report.text import summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s GRAPH -k K [-o OUT] [options]"
    flags.add_graph(parser)
    flags.add_parts(parser, help="the number of parts, or levels such as 4x8")
    flags.add_output(parser, ".csv or .parquet for id,part; .vtu for a mesh; else METIS's file")
    flags.add_method(parser, methods(), DEFAULT_METHOD)
    flags.add(parser, "objective", "preset", "refine", "seed")
    flags.add_json(parser)
    flags.add(parser, "html_report")
    flags.add_reading(parser)
    flags.add_constraints(parser)
    flags.add_engine(parser, "threads", "scratch", "local_edges", "checkpoint")
    flags.add_parameters(parser)
    shorten_help(parser)


def run(args: argparse.Namespace) -> None:
    show(flags.call(dphv.partition, args).report, args.json, summary)

"""dphv convert"""

import argparse

import dphv
from dphv.cli import flags
from dphv.cli.terminal import show
from dphv.report.text import aligned, closing_rows, graph_rows


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s GRAPH -o OUT [options]"
    flags.add_graph(parser)
    flags.add_output(
        parser,
        ".csv or .parquet for src,dst; else METIS, with its id map in OUT.ids.csv",
        required=True,
    )
    flags.add_json(parser)
    flags.add_reading(parser)
    flags.add_engine(parser, "threads", "scratch")


def run(args: argparse.Namespace) -> None:
    report = flags.call(dphv.convert, args)
    show(report, args.json, lambda report: aligned(graph_rows(report) + closing_rows(report)))

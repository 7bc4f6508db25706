"""dphv evaluate"""

import argparse

import dphv
from dphv.cli import flags
from dphv.cli.terminal import show
from dphv.report.text import summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s GRAPH PARTITION [options]"
    flags.add_graph(parser)
    parser.add_argument(
        "partition",
        metavar="PARTITION",
        help="id,part as CSV or Parquet; one part a line (METIS, KaHIP); or Scotch's mapping",
    )
    flags.add_parts(parser, help="the number of parts (default: the highest part plus one)")
    flags.add_json(parser)
    flags.add(parser, "strict", "html_report", "overwrite")
    flags.add_reading(parser)
    flags.add_constraints(parser)
    flags.add_engine(parser, "threads", "scratch")


def run(args: argparse.Namespace) -> None:
    """The report is printed also where --strict then fails."""
    from dphv.api.evaluation import require_feasible

    strict, args.strict = args.strict, False
    report = flags.call(dphv.evaluate, args).report
    show(report, args.json, summary)
    if strict:
        require_feasible(report)

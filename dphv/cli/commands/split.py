"""dphv split"""

import argparse
from typing import Any

import dphv
from dphv.cli import flags
from dphv.cli.terminal import show
from dphv.report.text import aligned, closing_rows, graph_rows


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s GRAPH PARTITION -o DIR [options]"
    flags.add_graph(parser)
    parser.add_argument("partition", metavar="PARTITION", help="any file that evaluate reads")
    flags.add_output(parser, "the folder for vertices/, edges/ and halo/", required=True)
    flags.add_parts(parser, help="the number of parts (default: the highest part plus one)")
    flags.add_json(parser)
    flags.add_reading(parser, nets=False)
    flags.add_engine(parser, "threads", "scratch")


def run(args: argparse.Namespace) -> None:
    show(flags.call(dphv.split, args), args.json, _summary)


def _summary(report: dict[str, Any]) -> str:
    direction = "each stands for both directions" if report["undirected"] else "from src to dst"
    rows = [
        ("Parts", f"{report['k']:,}"),
        ("Vertices", _spread(report["part_sizes"])),
        ("Edge rows", f"{_spread(report['part_rows'])}; {direction}"),
        ("Columns", ", ".join(report["edge_columns"])),
        ("Halo", _spread(report["halo"])),
    ]
    return aligned(graph_rows(report) + rows + closing_rows(report))


def _spread(counts: list[int]) -> str:
    return f"{sum(counts):,} ({min(counts):,} to {max(counts):,} a part)"

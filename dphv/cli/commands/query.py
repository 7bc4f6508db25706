"""dphv query"""

import argparse
from typing import Any

from dphv.cli import flags
from dphv.cli.terminal import show
from dphv.report.text import Row, aligned, closing_rows, counted, number

QUERIES = {
    "heaviest-edge": "the edge of the greatest weight",
    "shortest-path": "the distance from --source to every vertex, or the path to --target",
    "components": "connected components, whatever the edges' direction",
    "pagerank": "each vertex's PageRank",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s DIR QUERY [options]"
    parser.add_argument("folder", metavar="DIR", help="a folder or Hadoop URI that split wrote")
    parser.add_argument("query", metavar="QUERY", choices=list(QUERIES), help="listed below")
    flags.add_output(parser, "write the whole answer as .csv or .parquet")
    flags.add_json(parser)
    edges = parser.add_argument_group("edges")
    weights, direction = edges.add_mutually_exclusive_group(), edges.add_mutually_exclusive_group()
    weights.add_argument("--weight", metavar="COLUMN", help="weigh edges by another column")
    weights.add_argument("--unweighted", action="store_true", help="count every edge as 1")
    direction.add_argument(
        "--directed",
        action="store_const",
        const=True,
        help="follow edges from src to dst (the default, unless the input had no directions)",
    )
    direction.add_argument(
        "--undirected", action="store_const", const=False, dest="directed", help="follow both ways"
    )
    add = parser.add_argument_group("shortest-path").add_argument
    add("--source", metavar="ID", help="the vertex to start from")
    add("--target", metavar="ID", help="the vertex to reach")
    add = parser.add_argument_group("pagerank").add_argument
    add(
        "--damping", type=float, metavar="X", help="the chance of following an edge (default: 0.85)"
    )
    add("--tolerance", type=float, metavar="X", help="the most that errors sum to (default: 1e-6)")
    flags.add_engine(parser, "scratch")
    flags.list_choices(parser, "queries", QUERIES)


def run(args: argparse.Namespace) -> None:
    from dphv.api.querying import query_folder

    arguments = flags.given(args, "source", "target", "damping", "tolerance", "directed", "weight")
    if args.unweighted:
        arguments["weight"] = None
    job = {"output": args.output, "overwrite": args.overwrite}
    job |= {"master": args.master, "scratch": args.scratch}
    report = query_folder(args.folder, args.query, arguments, **job)
    show(report, args.json, _summary)


def _summary(report: dict[str, Any]) -> str:
    size = f"{_vertices(report['vertices'])}, {counted(report['edges'], 'edge row')}"
    way = "from src to dst" if report["directed"] else "both ways"
    weight = f"weighed by the column {report['weight']}" if report["weight"] else "unweighted"
    messages = f"{counted(report['messages'], 'message')} between {counted(report['k'], 'part')}"
    return aligned(
        [
            ("Graph", f"{report['graph']} (version {report['version']}): {size}"),
            ("Query", f"{report['query']}, edges {way}, {weight}"),
            *_answer_rows(report["answer"]),
            ("Work", f"{counted(report['supersteps'], 'superstep')}, {messages}"),
            *closing_rows(report),
        ]
    )


def _answer_rows(answer: dict[str, Any] | None) -> list[Row]:
    match answer:
        case {"src": src, "dst": dst, "weight": weight}:
            return [("Heaviest", f"{src} -> {dst}, of weight {number(weight)}")]
        case {"distance": None}:
            return [("Path", "there is none")]
        case {"distance": distance, "path": path}:
            shown = path if len(path) <= 20 else [*path[:10], "...", *path[-10:]]
            length = f"{number(distance)} over {counted(len(path) - 1, 'edge')}"
            return [("Distance", length), ("Path", " -> ".join(map(str, shown)))]
        case {"reached": reached, "farthest": farthest, "distance": distance}:
            far = f"the farthest is {farthest} at {number(distance)}"
            return [("Reached", f"{_vertices(reached)}; {far}")]
        case {"components": count, "largest": largest}:
            return [("Components", f"{count:,}; the largest has {_vertices(largest)}")]
        case {"top": top}:
            return [
                ("" if i else "Highest", f"{e['rank']:.6f}  {e['id']}") for i, e in enumerate(top)
            ]
    return [("Heaviest", "the graph has no edges")]


def _vertices(count: int) -> str:
    return counted(count, "vertex", "vertices")

"""dphv generate"""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from dphv.cli import flags
from dphv.cli.terminal import show
from dphv.report.text import aligned, size


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="kind", required=True, metavar="KIND")
    with _kind(kinds, "grid", "a rectangular mesh") as kind:
        _number(kind, "--rows", 100, "its height")
        _number(kind, "--columns", 100, "its width")
    with _kind(kinds, "power-law", "a connected graph with hubs and no communities") as kind:
        _random_sizes(kind)
        _number(kind, "--exponent", 2.5, "degree d has a chance of about d^-X")
    with _kind(kinds, "planted", "communities with a known cut between them") as kind:
        _random_sizes(kind)
        _number(kind, "--communities", 8, "how many")
        _number(kind, "--mixing", 0.1, "the share of edges between communities")
        kind.add_argument("--truth", metavar="FILE", help="write the communities as a partition")
        about = "With any of these, a table of any size is written by blocks, and rows may repeat."
        _add_block_flags(kind, about)
    with _kind(kinds, "baskets", "a table of net,vertex: baskets from hidden groups") as kind:
        _number(kind, "--vertices", 10_000, "how many items")
        kind.add_argument(
            "--pins", type=int, metavar="N", help="how many rows (default: 50 an item)"
        )
        _number(kind, "--basket-size", 8.0, "the mean")
        _number(kind, "--communities", 8, "how many hidden groups")
        _number(kind, "--mixing", 0.1, "the share of items from another group")
        flags.add(kind, "seed", default=0)
        kind.add_argument("--truth", metavar="FILE", help="write the groups as a partition")
        _add_block_flags(kind, "Popularity has the exponent 2.5, unless one is given.")
        kind.set_defaults(exponent=2.5)
    with _kind(kinds, "rmat", "Graph500's R-MAT graph, without repeats or lone vertices") as kind:
        _number(kind, "--scale", 14, "draw 16 rows for each of 2^N vertices")
        flags.add(kind, "seed", default=0)
    with _kind(kinds, "de-bruijn", "words, with an arc to each word that one shifts into") as kind:
        _number(kind, "--symbols", 2, "the size of the alphabet")
        _number(kind, "--length", 10, "the length of a word")
    with _kind(kinds, "egagp", "weighted components, and machines to map them onto") as kind:
        _number(kind, "--vertices", 100, "how many")
        flags.add(kind, "seed", default=0)
        kind.add_argument(
            "--machines", metavar="FILE", help="write them here (default: OUT.machines.json)"
        )


def run(args: argparse.Namespace) -> None:
    from dphv.generate.writing import write_generated, write_instance, write_planted

    job = {"path": args.output, "overwrite": args.overwrite, "master": args.master}
    if args.kind == "egagp":
        report = write_instance(args.vertices, args.seed, machines=args.machines, **job)
    elif args.kind == "baskets":
        args.edges = 50 * args.vertices if args.pins is None else args.pins
        report = write_planted(
            _by_blocks(args), truth=args.truth, basket_size=args.basket_size, **job
        )
    elif args.kind == "planted" and (shape := _by_blocks(args)):
        report = write_planted(shape, truth=args.truth, **job)
    else:
        report = write_generated(partial(_edges, args), truth=vars(args).get("truth"), **job)
    show({"kind": args.kind} | report, args.json, _summary)


def _edges(args: argparse.Namespace) -> Any:
    from dphv.generate import regular, sampled

    if args.kind == "grid":
        return regular.grid(args.rows, args.columns)
    if args.kind == "de-bruijn":
        return regular.de_bruijn(args.symbols, args.length)
    if args.kind == "rmat":
        return sampled.rmat(args.scale, args.seed)
    edges = _edge_count(args)
    if args.kind == "power-law":
        return sampled.power_law(args.vertices, edges, args.exponent, args.seed)
    return sampled.planted(args.vertices, edges, args.communities, args.mixing, args.seed)


def _by_blocks(args: argparse.Namespace) -> Any:
    """The shape of a planted graph, unless it is the kind that has exactly the edges asked for."""
    from dphv.generate.edges import MOST_EDGES
    from dphv.generate.planted import Shape

    extras, rows = flags.given(args, "exponent", "sizes", "k"), _edge_count(args)
    if not args.scatter and rows <= MOST_EDGES and not extras:
        return None
    common = flags.given(args, "vertices", "communities", "mixing", "seed", "scatter")
    return Shape(rows=rows, **common, **extras)


def _edge_count(args: argparse.Namespace) -> int:
    return 5 * args.vertices if args.edges is None else args.edges


def _summary(report: dict[str, Any]) -> str:
    notes = [("Note", note) for note in report["notes"]]
    written = [("Wrote", path) for path in report["written"]]
    if "rows" not in report:
        return aligned([("Graph", f"{report['kind']}, {size(report)}"), *notes, *written])
    if "planted_km1" in report:
        graph = "baskets, {vertices:,} vertices, {rows:,} rows".format(**report)
        km1 = "{planted_km1:,} with {k:,} parts".format(**report)
        return aligned([("Hypergraph", graph), ("Planted km1", km1), *written])
    graph = "planted, {vertices:,} vertices, {rows:,} rows".format(**report)
    share = report["planted_cut"] / report["rows"]
    cut = "{planted_cut:,} rows ({0:.2%}) between {k:,} parts".format(share, **report)
    return aligned([("Graph", graph), ("Planted cut", cut), *written])


@contextmanager
def _kind(kinds: Any, name: str, summary: str) -> Iterator[argparse.ArgumentParser]:
    """The parser for one kind: its own flags come between the output and the other shared ones."""
    kind = kinds.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    flags.add_output(kind, ".csv or .parquet for src,dst; else METIS", required=True)
    yield kind
    flags.add_json(kind)
    flags.add_quiet(kind, default=argparse.SUPPRESS)
    flags.add_engine(kind)


def _add_block_flags(kind: argparse.ArgumentParser, about: str) -> None:
    add = kind.add_argument_group("large graphs", about).add_argument
    add("--exponent", type=float, metavar="X", help="degree d has a chance of about d^-X")
    sizes = "draw the communities' sizes log-uniformly, instead of --communities equal ones"
    add("--community-sizes", dest="sizes", type=int, nargs=2, metavar=("MIN", "MAX"), help=sizes)
    add("--scatter", action="store_true", help="spread the ids over the 31-bit numbers")
    add("-k", type=int, help="group the communities into K parts, for the cut and --truth")


def _random_sizes(kind: argparse.ArgumentParser) -> None:
    _number(kind, "--vertices", 10_000, "how many")
    kind.add_argument("--edges", type=int, metavar="N", help="how many (default: 5 per vertex)")
    flags.add(kind, "seed", default=0)


def _number(kind: argparse.ArgumentParser, flag: str, default: float, text: str) -> None:
    metavar, text = "N" if isinstance(default, int) else "X", f"{text} (default: {default})"
    kind.add_argument(flag, type=type(default), default=default, metavar=metavar, help=text)

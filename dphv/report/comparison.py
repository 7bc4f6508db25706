"""The tables of `compare`, for the terminal and for the page."""

from typing import Any, NamedTuple

from dphv.report.text import Row, aligned, closing_rows, graph_rows, number, objective_key


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def comparison_tables(report: dict[str, Any]) -> list[Table]:
    of_vertices = _net_table if "nets" in report else _vertex_table
    tables = [of_vertices(report["results"]), _edge_table(report["edge_results"])]
    return [table for table in tables if table.rows]


def skipped_rows(report: dict[str, Any]) -> list[Row]:
    return [(entry["method"], entry["reason"]) for entry in report["skipped"]]


def comparison_text(report: dict[str, Any]) -> str:
    sections = [aligned(graph_rows(report)), *map(_tabulated, comparison_tables(report))]
    if report["skipped"]:
        sections.append(f"Skipped\n{aligned(skipped_rows(report))}")
    return "\n\n".join([*sections, aligned(closing_rows(report))])


def _net_table(results: list[dict[str, Any]]) -> Table:
    rows = [
        [
            result["method"],
            *(number(result[key]) for key in ("km1", "cut_nets")),
            *(f"{result[key]:.3f}" for key in ("fanout", "balance")),
            f"{result['seconds']['partition']:.2f}",
        ]
        for result in results
    ]
    header = ["method", "km1", "cut nets", "fan-out", "balance", "seconds"]
    return Table("Vertex partitioners", header, rows)


def _vertex_table(results: list[dict[str, Any]]) -> Table:
    leading = [key for key in map(objective_key, results[:1]) if key != "cut"]
    leading += ["largest_halo"] * any(result.get("objective") == "volume" for result in results)
    rows = [
        [
            result["method"],
            *(number(result[key]) for key in (*leading, "cut")),
            f"{result['cut_ratio']:.2%}",
            f"{result['balance']:.3f}",
            f"{result['connectivity']:.1%}",
            f"{result['seconds']['partition']:.2f}",
        ]
        for result in results
    ]
    titles = [key.removeprefix("communication_").replace("_", " ") for key in leading]
    header = ["method", *titles, "cut", "of all", "balance", "connectivity", "seconds"]
    return Table("Vertex partitioners", header, rows)


def _edge_table(results: list[dict[str, Any]]) -> Table:
    rows = [
        [
            result["method"],
            f"{result['replication_factor']:.3f}",
            f"{result['edge_balance']:.3f}",
            f"{result['seconds']['partition']:.2f}",
        ]
        for result in results
    ]
    header = ["method", "replication factor", "edge balance", "seconds"]
    return Table("Edge partitioners", header, rows)


def _tabulated(table: Table) -> str:
    rows = [table.header, *table.rows]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows]
    return "\n".join([table.title, *lines])

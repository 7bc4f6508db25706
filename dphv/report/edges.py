"""The report on an edge partition, in words."""

from typing import Any

from dphv.report.text import aligned, closing_rows, counted, graph_rows


def summary(report: dict[str, Any]) -> str:
    sizes = report["part_edges"]
    fullest = f"the fullest part has {max(sizes):,} edges of {report['part_limit']:,} allowed"
    empty = f"; {counted(sizes.count(0), 'part')} without edges" if 0 in sizes else ""
    steps = counted(report["supersteps"], "superstep")
    rows = [
        ("Parts", f"{report['k']:,}, by {report['method']} in {steps}"),
        ("Replication", f"{report['replication_factor']:.3f} parts hold a vertex on average"),
        ("Balance", f"{report['edge_balance']:.3f} ({fullest}{empty})"),
        ("Feasible", "yes" if report["feasible"] else f"no: {report['method']} keeps no limit"),
    ]
    return aligned(graph_rows(report) + rows + closing_rows(report))

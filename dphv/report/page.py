"""The report as one HTML page that needs no other file, no script and no network."""

from typing import Any

import jinja2
import numpy as np

from dphv.ingest.loaded import LoadedGraph
from dphv.report import charts, text
from dphv.report.comparison import comparison_tables, skipped_rows
from dphv.report.drawing import drawing
from dphv.report.recount import Report
from dphv.report.surface import surface


def partition_page(report: Report, loaded: LoadedGraph, parts: np.ndarray) -> str:
    """`report` must be a thorough recount."""
    return _render(report, _partition(report, loaded, parts))


def comparison_page(report: Report, loaded: LoadedGraph, best: np.ndarray | None) -> str:
    """The tables, then the first of the results in full. `best` is its parts."""
    shown = {} if best is None else _partition(report["results"][0], loaded, best)
    return _render(
        report, shown | {"tables": comparison_tables(report), "skipped": skipped_rows(report)}
    )


def _partition(report: Report, loaded: LoadedGraph, parts: np.ndarray) -> dict[str, Any]:
    sections: dict[str, Any] = {"result": report, "quality": text.quality_rows(report)}
    if loaded.nets:
        return sections | {"histograms": charts.net_histograms(report)}
    few = report["k"] <= charts.MOST_PARTS
    with loaded.graph.engine.phase("drawing"):
        if few:
            sections["drawing"] = drawing(loaded, parts)
        elif loaded.mesh is not None:
            sections["drawing"] = surface(loaded.mesh, parts)
    if not few:
        return sections | {"histograms": charts.histograms(report)}
    return sections | {"weights": charts.weight_charts(report), "heat": charts.heat_map(report)}


def _render(report: Report, sections: dict[str, Any]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("dphv.report"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = text.number
    return environment.get_template("page.html").render(
        report=report,
        engine=text.ENGINES[report["engine"]],
        graph=text.graph_rows(report),
        phases=charts.time_bars(report["seconds"]),
        **sections,
    )

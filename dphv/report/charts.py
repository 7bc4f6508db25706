"""The page's charts as geometry in a box of 0 to 100, for the template to draw."""

import colorsys
from typing import Any, NamedTuple

import numpy as np

from dphv.errors import counted
from dphv.report.text import classes_in, number, weights_in

MOST_PARTS = 200  # With more, a drawing is a hairball and bars are a solid block.
_BINS = 40
_MOST_TINTS = 100  # more bars, each in its own colour, are only noise
_MOST_CELLS = 64
# Paul Tol's muted scheme, which colour-blind readers can tell apart.
_PALETTE = (
    "332288",
    "CC6677",
    "117733",
    "DDCC77",
    "88CCEE",
    "882255",
    "44AA99",
    "999933",
    "AA4499",
)


class Bar(NamedTuple):
    x: float
    width: float
    height: float
    limit: float
    colour: str
    title: str


class Cell(NamedTuple):
    row: int
    column: int
    shade: float  # from 0 to 1
    title: str


def colour(part: int) -> str:
    """Past the palette, hues a golden angle apart keep consecutive parts distinct."""
    if part < len(_PALETTE):
        return f"#{_PALETTE[part]}"
    channels = colorsys.hls_to_rgb(part * 0.381966 % 1, (0.38, 0.5, 0.64)[part % 3], 0.6)
    return "#" + bytes(round(255 * channel) for channel in channels).hex()


def part_name(report: dict[str, Any], part: int) -> str:
    return f"machine {report['machines'][part]}" if "machines" in report else f"part {part}"


def weight_charts(report: dict[str, Any]) -> list[dict[str, Any]]:
    """A bar chart for each kind of weight, and for each class."""
    return [_bars(report, *kind) for kind in weights_in(report) + classes_in(report)]


def _bars(report: dict[str, Any], kind: str, weights: list, limits: list) -> dict[str, Any]:
    tint = colour if len(weights) <= _MOST_TINTS else lambda _: "#4467b0"
    top, width = max(*weights, *limits) or 1, 100 / len(weights)
    bars = [
        Bar(
            part * width,
            width,
            100 * weights[part] / top,
            100 * limits[part] / top,
            "#d11" if weights[part] > limits[part] else tint(part),
            f"{part_name(report, part)}: {number(weights[part])} of {number(limits[part])}",
        )
        for part in range(len(weights))
    ]
    extremes = {"lightest": number(min(weights)), "heaviest": number(max(weights))}
    return {"kind": kind, "bars": bars, "top": number(top)} | extremes


def histograms(report: dict[str, Any]) -> list[dict[str, Any]]:
    """How the parts' weights, halos and numbers of neighbouring parts are distributed."""
    ends = np.array([pair[:2] for pair in report["cut_between"]], np.int64).ravel()
    kinds = weights_in(report) + classes_in(report)
    return [
        *(_histogram(f"Part weights: {kind}", own, limits) for kind, own, limits in kinds),
        _histogram("Halo of a part", report["halo"]),
        _histogram("Neighbouring parts", np.bincount(ends, minlength=report["k"]).tolist()),
    ]


def net_histograms(report: dict[str, Any]) -> list[dict[str, Any]]:
    """How the nets' fan-out, and the parts' weights and shares of the nets, are distributed."""
    fanouts, nets = map(list, zip(*report["fanout_histogram"] or [(1, 0)], strict=True))
    kinds = weights_in(report) + classes_in(report)
    return [
        _histogram("Fan-out: the parts that a net touches", fanouts, nets=nets),
        *(_histogram(f"Part weights: {kind}", own, limits) for kind, own, limits in kinds),
        _histogram("A part's share of the nets", report["net_shares"]),
    ]


def _histogram(
    title: str, given: list, limits: list | None = None, nets: list | None = None
) -> dict[str, Any]:
    """The values are of parts, or else of so many `nets` each.

    A bin is red if it has a part over its limit. Whole numbers get bins of a whole width.
    """
    noun, each = ("part", np.ones(len(given))) if nets is None else ("net", np.array(nets))
    values, (low, high) = np.array(given), (min(given), max(given))
    whole = values.dtype.kind == "i"
    step = (high - low) // _BINS + 1 if whole else (high - low) / _BINS or 1
    bins = np.minimum((values - low) // step, _BINS - 1).astype(np.int64)
    counts = np.bincount(bins, each)
    over = np.bincount(bins, values > np.array(limits or given))
    bars, width = [], 100 / len(counts)
    for at in np.flatnonzero(counts).tolist():
        first, last = low + at * step, min(low + (at + 1) * step - whole, high)
        span = number(first) + f" to {number(last)}" * (last > first)
        height = max(100 * counts[at] / counts.max(), 1)  # A single outlier still shows.
        told = f"{span}: {counted(int(counts[at]), noun)}"
        bars.append(Bar(at * width, width, height, 0, "#d11" if over[at] else "#4467b0", told))
    figures = {
        "low": low,
        "high": high,
        "top": int(counts.max()),
        "median": float(
            np.median(values)
            if nets is None
            else values[np.argmax(2 * each.cumsum() >= each.sum())]
        ),
        "noun": noun,
    }
    limit = limits[0] if limits and len(set(limits)) == 1 else None
    return {"title": title, "bars": bars, "limit": limit} | figures


def heat_map(report: dict[str, Any]) -> dict[str, Any]:
    """The cut between each pair of parts, or of runs of parts where there are many."""
    k = report["k"]
    run = -(-k // _MOST_CELLS)
    size = -(-k // run)
    a, b, weights = np.array(report["cut_between"], float).reshape(-1, 3).T
    sums = np.zeros((size, size))
    np.add.at(sums, (a.astype(int) // run, b.astype(int) // run), weights)
    sums += np.triu(sums, 1).T

    def name(at: int) -> str:
        if run == 1:
            return part_name(report, at)
        return f"parts {at * run} to {min(at * run + run, k) - 1}"

    top = float(sums.max())
    cells = [
        Cell(i, j, (sums[i, j] / top) ** 0.5, f"{name(i)} and {name(j)}: {number(sums[i, j])}")
        for i, j in np.argwhere(sums).tolist()
    ]
    return {"size": size, "run": run, "cells": cells, "top": number(top)}


def time_bars(seconds: dict[str, float]) -> list[tuple[str, float, float]]:
    """Each phase, its seconds, and its percentage of the total."""
    total = seconds["total"] or 1
    phases = {phase: spent for phase, spent in seconds.items() if phase != "total" and spent}
    phases["other"] = max(total - sum(phases.values()), 0)
    return [(phase, spent, 100 * spent / total) for phase, spent in phases.items()]

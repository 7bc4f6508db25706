"""Reports in words. The terminal and the page share these."""

from collections.abc import Sequence
from typing import Any

from dphv.errors import counted

Row = tuple[str, str]
ENGINES = {"local": "embedded", "spark": "on Spark", "connect": "on Spark Connect"}


def number(value: float) -> str:
    if isinstance(value, int) or (value.is_integer() and abs(value) < 1e15):
        return f"{int(value):,}"
    return f"{value:,.2f}" if 1000 <= abs(value) < 1e15 else f"{value:.6g}"


def aligned(rows: Sequence[Row]) -> str:
    """Labels in one column, and their texts in a second."""
    width = max(len(label) for label, _ in rows) + 2
    return "\n".join(f"{label:<{width}}{text}" for label, text in rows)


def summary(report: dict[str, Any]) -> str:
    """The short report of `partition` and `evaluate`."""
    return aligned(graph_rows(report) + quality_rows(report) + closing_rows(report))


def ordering_summary(report: dict[str, Any]) -> str:
    factor = f"{report['nonzeros']:,} nonzeros below the diagonal"
    rows = [("Factor", f"{factor}, {report['operations']:.4g} operations")]
    return aligned(graph_rows(report) + rows + closing_rows(report))


def size(report: dict[str, Any]) -> str:
    vertices = counted(report["vertices"], "vertex", "vertices")
    if "nets" in report:
        return f"{vertices}, {counted(report['nets'], 'net')}, {counted(report['pins'], 'pin')}"
    return f"{vertices}, {counted(report['edges'], 'edge')}"


def graph_rows(report: dict[str, Any]) -> list[Row]:
    """What was read, from the keys of `recount.describe`."""
    columns = "".join(f", {role}: {name}" for role, name in report["columns"].items())
    changes = []
    if report["self_loops"]:
        changes.append(f"{counted(report['self_loops'], 'self-loop')} dropped")
    if report["merged"]:
        what = "repeated pin" if "nets" in report else "repeated or reverse row"
        changes.append(f"{counted(report['merged'], what)} merged")
    return [
        (
            "Hypergraph" if "nets" in report else "Graph",
            f"{report['graph']} ({report['format']}{columns})",
        ),
        ("Size", size(report) + (f" ({', '.join(changes)})" if changes else "")),
        *(("Note", note) for note in report["notes"]),
    ]


def quality_rows(report: dict[str, Any]) -> list[Row]:
    """How good the partition is, from the keys of `recount.recount`."""
    measures = _net_rows(report) if "nets" in report else [("Cut", _cut(report))]
    if "communication_volume" in report:  # An older pickle may have none.
        place = 0 if report.get("objective") == "volume" else 1
        measures.insert(place, ("Volume", _volume(report)))
    rows = [("Parts", _parts(report)), *measures]
    for depth, level in enumerate(report.get("levels", ())[:-1], 1):
        told = f"cut {number(level['cut'])} between them, balance {level['balance']:.3f}"
        rows.append((f"Level {depth}", f"{counted(level['k'], 'group')}, {told}"))
    if "moved" in report:
        rows += _migration_rows(report)
    if "cost" in report:
        rows.append(("Cost", f"{number(report['cost'])} (edge weight times link cost)"))
    fullest = "; ".join(_fullest(*kind) for kind in weights_in(report))
    rows.append(("Balance", f"{report['balance']:.3f} ({fullest})"))
    if "lightest" in report:  # An older pickle has none.
        whole = "its share" if "part_shares" in report else "the mean"
        rows.append(("Lightest", f"{report['lightest']:.3f} of {whole} ({_lightest(report)})"))
    rows += [("Class", _class(*each)) for each in classes_in(report)]
    if "cut_between" in report:
        rows += _border_rows(report)
    if "pieces" in report:
        rows.append(("Pieces", _pieces(report)))
    verdict = "yes" if report["feasible"] else f"NO: {'; '.join(report['violations'])}"
    return [*rows, ("Feasible", verdict)]


def closing_rows(report: dict[str, Any]) -> list[Row]:
    """The time per phase, and what was written."""
    phases = dict(report["seconds"])
    total = phases.pop("total")
    spent = ", ".join(f"{phase} {seconds:.2f}" for phase, seconds in phases.items() if seconds)
    engine = ENGINES[report["engine"]]
    wrote = [("Wrote", path) for path in report.get("written", ())]
    return [("Time", f"{total:.2f} s {engine}" + (f" ({spent})" if spent else "")), *wrote]


def weights_in(report: dict[str, Any]) -> list[tuple[str, list[Any], list[Any]]]:
    """Each kind of weight's name, its amount in each part, and their limits."""
    kinds, weights, limits = report["weight_kinds"], report["part_weights"], report["part_limits"]
    if len(kinds) == 1:
        return [(kinds[0], weights, limits)]
    return [
        (kind, [row[c] for row in weights], [row[c] for row in limits])
        for c, kind in enumerate(kinds)
    ]


def classes_in(report: dict[str, Any]) -> list[tuple[str, list[int], list[int]]]:
    """Each class's name, its vertices in each part, and their limits."""
    classes = report.get("classes", ())
    return [(each["name"], each["part_sizes"], each["part_limits"]) for each in classes]


def objective_key(report: dict[str, Any]) -> str:
    """The key of the measure that the run minimised."""
    if report.get("objective") == "volume":
        return "weighted_volume" if "weighted_volume" in report else "communication_volume"
    if "nets" in report:
        return "cut_nets" if report.get("objective") == "cut" else "km1"
    return "cost" if "cost" in report else "cut"


def _parts(report: dict[str, Any]) -> str:
    told = f"{report['k']:,}"
    if "machines" in report:
        used = sum(size > 0 for size in report["part_sizes"])
        told += f" machines, {used:,} in use"
    if report.get("method"):
        told += f", by {report['method']}" + (" and refinement" if report.get("refined") else "")
        told += f" in {counted(report['supersteps'], 'superstep')}"
    return told


def _shares(report: dict[str, Any], kind: int) -> list[float]:
    """Each part's share of one kind of weight."""
    shares = report.get("part_shares", [1 / report["k"]] * report["k"])
    return [own[kind] if isinstance(own, list) else own for own in shares]


def _cut(report: dict[str, Any]) -> str:
    by_chance = max(1 - sum(share**2 for share in _shares(report, 0)), 0)
    return (
        f"{number(report['cut'])} of {number(report['edge_weight'])} ({report['cut_ratio']:.2%};"
        f" hashing would cut about {by_chance:.1%})"
    )


def _net_rows(report: dict[str, Any]) -> list[Row]:
    hashed, total = report["hashing"], number(report["net_weight"])
    cut = f"{number(report['cut_nets'])} of {total} ({report['cut_ratio']:.2%};"
    shares = f"{min(report['net_shares']):.1%} to {max(report['net_shares']):.1%}"
    return [
        ("km1", f"{number(report['km1'])} (hashing would give about {hashed['km1']:,.0f})"),
        ("Cut nets", f"{cut} hashing would cut about {hashed['cut_nets']:,.0f})"),
        ("Fan-out", f"{report['fanout']:.3f} parts a net (hashing: {hashed['fanout']:.3f})"),
        ("Nets", f"a part is touched by {shares} of them"),
    ]


def _volume(report: dict[str, Any]) -> str:
    told = f"{report['communication_volume']:,}"
    if "weighted_volume" in report:
        told = f"{report['weighted_volume']:,} by vertex size, in {told} halo vertices"
    return f"{told} (largest halo {max(report['halo']):,})"


def _migration_rows(report: dict[str, Any]) -> list[Row]:
    moved = f"{report['moved']:,} of the old vertices ({report['moved_ratio']:.2%})"
    if report.get("moved_weight_ratio", report["moved_ratio"]) != report["moved_ratio"]:
        moved += f", with {report['moved_weight_ratio']:.2%} of their weight"
    removed = f", {report['removed_vertices']:,} removed" if report.get("removed_vertices") else ""
    before = f"the cut among the old vertices was {number(report['cut_before'])}"
    if "km1_before" in report:
        before = f"km1 among the old vertices was {number(report['km1_before'])}"
    if "volume_before" in report:
        before = f"the volume was {report['volume_before']:,}, and {before}"
    return [
        ("Before", before),
        ("Moved", f"{moved}; {report['new_vertices']:,} new ones placed{removed}"),
    ]


def _fullest(kind: str, weights: list[Any], limits: list[Any]) -> str:
    pairs = zip(weights, limits, strict=True)
    weight, limit = max(pairs, key=lambda pair: pair[0] / (pair[1] or 1e-300))
    return f"{kind}: the fullest part has {number(weight)} of {number(limit)} allowed"


def _class(name: str, sizes: list[int], limits: list[int]) -> str:
    return f"{_fullest(name, sizes, limits)}, and the lightest {min(sizes):,}"


def _lightest(report: dict[str, Any]) -> str:
    fills = []
    for at, (kind, weights, _) in enumerate(weights_in(report)):
        total, shares = sum(weights), _shares(report, at)
        for part, (weight, share) in enumerate(zip(weights, shares, strict=True)):
            fills.append((weight / (share * total) if share * total else 1, at, part, kind, weight))
    *_, part, kind, weight = min(fills)
    return f"{kind}: part {part} has {number(weight)}"


def _border_rows(report: dict[str, Any]) -> list[Row]:
    rows = [
        ("Boundary", f"{sum(report['boundary']):,} (most in a part {max(report['boundary']):,})")
    ]
    if pairs := report["cut_between"]:
        a, b, weight = max(pairs, key=lambda pair: pair[2])
        heaviest = f"the heaviest is {a} and {b} with {number(weight)}"
        rows.append(("Pairs", f"{counted(len(pairs), 'pair')} of parts with edges; {heaviest}"))
    return rows


def _pieces(report: dict[str, Any]) -> str:
    split = sum(count > 1 for count in report["pieces"])
    if not split:
        return "every part is connected"
    return (
        f"{sum(report['pieces']):,}, with {counted(split, 'part')} in several;"
        f" a part's largest holds {report['connectivity']:.1%} of it on average"
    )

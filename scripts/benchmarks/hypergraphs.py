"""Hypergraphs beside Mt-KaHyPar: km1 at 3% imbalance, and seconds without reading.

    python -m scripts.benchmarks.hypergraphs peers FOLDER [--presets fast default strong]
    python -m scripts.benchmarks.hypergraphs forced FOLDER
    python -m scripts.benchmarks.hypergraphs best FOLDER --known BEST.csv

FOLDER has hMETIS files, and perhaps a MANIFEST.tsv with the columns `name` and `family`. BEST.csv
has `hypergraph`, `k`, `imbalance` and `best_known_cut`.
"""

import argparse
import csv
import lzma
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import dphv
from scripts.benchmarks import peers
from scripts.benchmarks.common import geomean, markdown_table, name_of, within_limit

Table = tuple[list[str], list[list[Any]]]
Ratios = dict[tuple[str, int], tuple[float, float]]
RIVALS = {"fast": "default", "default": "default", "strong": "quality"}


class Instance(NamedTuple):
    """A plain hMETIS file without weights, and its pins as this script reads them."""

    name: str
    path: Path
    nets: np.ndarray
    pins: np.ndarray

    def km1(self, parts: np.ndarray, k: int, imbalance: float = peers.IMBALANCE) -> int:
        assert within_limit(parts, k, imbalance), f"{self.name} is over the limit at k={k}"
        touches = np.sort(self.nets * k + parts[self.pins])
        return int(np.count_nonzero(np.diff(touches)) - self.nets[-1])

    def ours(self, k: int, **options: Any) -> tuple[int, float]:
        result = dphv.partition(self.path, k, **options)
        km1 = self.km1(result.parts, k, options.get("imbalance", peers.IMBALANCE))
        return km1, result.report["seconds"]["partition"]

    def mtkahypar(self, k: int, preset: str, seed: int) -> tuple[int, float]:
        import mtkahypar as peer

        context = peers._mtkahypar().context_from_preset(getattr(peer.PresetType, preset.upper()))
        context.set_partitioning_parameters(k, peers.IMBALANCE, peer.Objective.KM1)
        context.logging = False
        loaded = peers._mtkahypar().hypergraph_from_file(str(self.path), context)
        peer.set_seed(seed)
        result, seconds = peers.timed(loaded.partition, context)
        return self.km1(np.asarray(result.get_partition()), k), seconds


def instances(args: argparse.Namespace) -> Iterator[Instance]:
    for path in sorted(args.folder.glob("*.hgr*")):
        if name_of(path) not in (args.only or [name_of(path)]):
            continue
        text = lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes()
        header, *rows = (line.split() for line in text.splitlines() if line[:1] not in b"%")
        assert header[2:] in ([], [b"0"]), f"{path} has weights"
        pins = np.array([pin for row in rows for pin in row], np.int64) - 1
        with tempfile.TemporaryDirectory() as folder:
            (plain := Path(folder) / "plain.hgr").write_bytes(text)
            yield Instance(
                name_of(path), plain, np.arange(len(rows)).repeat(list(map(len, rows))), pins
            )


def summary(title: str, ratios: Ratios, folder: Path) -> list[Any]:
    """The means of km1 and time, the worst family, and the worst file over all k."""
    families = {}
    if (manifest := folder / "MANIFEST.tsv").exists():
        rows = csv.DictReader(manifest.read_text().splitlines(), delimiter="\t")
        families = {row["name"]: row["family"] for row in rows}

    def worst(group_of: Any) -> str:
        groups: dict[str, list[float]] = {}
        for (name, _), (km1, _) in ratios.items():
            groups.setdefault(group_of(name), []).append(km1)
        return "{:.3f} ({})".format(*max((geomean(own), it) for it, own in groups.items()))

    km1, seconds = map(geomean, zip(*ratios.values(), strict=True))
    (name, k), (most, _) = max(ratios.items(), key=lambda item: item[1])
    worsts = worst(lambda name: families.get(name, "all")), worst(str), f"{most:.3f} ({name}, {k})"
    return [title, f"{km1:.3f}", f"{seconds:.2f}", *worsts]


HEADER = ["", "km1", "Time", "Worst family", "Worst file", "Worst run"]


def beside_peers(args: argparse.Namespace) -> Table:
    found: dict[str, Ratios] = {preset: {} for preset in args.presets}
    for at, each in enumerate(instances(args)):
        for k in args.k:
            rivals = {RIVALS[preset] for preset in args.presets}
            theirs = {rival: each.mtkahypar(k, rival, args.seed) for rival in sorted(rivals)}
            for preset in args.presets:
                for _ in range(1 + (at == 0)):  # The first run loads the kernels.
                    ours = each.ours(k, preset=preset, seed=args.seed)
                found[preset][each.name, k] = tuple(np.divide(ours, theirs[RIVALS[preset]]))
                print(each.name, k, preset, *ours, *theirs[RIVALS[preset]], file=sys.stderr)
    return HEADER, [summary(f"`{it}` ÷ {RIVALS[it]}", found[it], args.folder) for it in found]


def forced(args: argparse.Namespace) -> Table:
    ratios: Ratios = {}
    for each in instances(args):
        for k in args.k:
            spread, embedded = each.ours(k, local_edges=20_000), each.ours(k)
            ratios[each.name, k] = tuple(np.divide(spread, embedded))
            print(each.name, k, *spread, *embedded, file=sys.stderr)
    return HEADER, [summary("`--local-edges 20000` ÷ embedded", ratios, args.folder)]


def best(args: argparse.Namespace) -> Table:
    known = {row["hypergraph"]: row for row in csv.DictReader(args.known.read_text().splitlines())}
    args.only, rows = args.only or list(known), []
    for each in instances(args):
        row = known[each.name]
        options = {"preset": "strong", "imbalance": float(row["imbalance"])}
        cut = min(each.ours(int(row["k"]), seed=seed, **options)[0] for seed in range(5))
        rows.append([each.name, cut, cut / int(row["best_known_cut"])])
    rows.append(["Mean", "", np.mean([ratio for *_, ratio in rows])])
    return ["Hypergraph", "Best of five", "÷ best known"], [[*r[:2], f"{r[2]:.3f}"] for r in rows]


def main() -> None:
    cases = {"peers": beside_peers, "forced": forced, "best": best}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=list(cases))
    parser.add_argument("folder", type=Path)
    parser.add_argument("-k", type=int, nargs="+", default=[2, 16, 128])
    parser.add_argument("--presets", nargs="+", choices=list(RIVALS), default=list(RIVALS))
    parser.add_argument("--only", nargs="+", help="the names of some files")
    parser.add_argument("--known", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    print(markdown_table(*cases[args.case](args)))


if __name__ == "__main__":
    main()

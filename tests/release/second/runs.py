"""The runs whose checkpoints the second release stored."""

from pathlib import Path

from tests.release.runs import FRACTIONS, GRID, TIED
from tests.release.runs import STORED as FIRST

STORED = Path(__file__).resolve().parent / "stored"
CLASSES, SIZED, NAMED = (STORED / name for name in ("classes.csv", "sized.graph", "named.csv"))

_LEVELS = {"graph": GRID, "k": 4, "local_edges": 200}  # The grid has 1,104 edges.
_SIZES = {"vertices": FIRST / "sizes.csv", "vertex_weight": ["tenths", "thirds"], "k": 2}
_MACHINES = {"machines": [{"capacity": [260.5, 330]}] * 2, "costs": [[0, 1.5], [1.5, 0]]}

# A checkpoint's folder, and the arguments of `dphv.partition` that wrote it.
FINISHED = {
    "one-process": {"graph": GRID, "k": 4},
    "distributed": _LEVELS,
    "distributed-fast": _LEVELS | {"preset": "fast"},
    "distributed-strong": _LEVELS | {"preset": "strong"},
    "volume": {"graph": GRID, "k": 4, "objective": "volume"},
    "volume-distributed": _LEVELS | {"objective": "volume"},
    "volume-by-sizes": {"graph": SIZED, "k": 4, "objective": "volume"},
    "classes": _LEVELS | {"vertices": CLASSES, "balance_by": "split"},
    "fixed": _LEVELS | {"fixed": {0: 3, 575: 0}},
    "targets": _LEVELS | {"k": 3, "target_weights": [1 / 6, 2 / 6, 3 / 6], "imbalance": 0},
    "fractions": _LEVELS | _SIZES | {"graph": FRACTIONS},
    "fractions-on-machines": _LEVELS | _SIZES | {"graph": FRACTIONS, "machines": _MACHINES},
    "one-huge-weight": _LEVELS | {"graph": TIED},
    "dphv": {"graph": GRID, "k": 4, "method": "dphv", "passes": 2},
    "dphv-refined": _LEVELS | {"method": "dphv", "refine": True},
    "ldg": {"graph": GRID, "k": 4, "method": "ldg"},
    "jabeja": {"graph": GRID, "k": 4, "method": "jabeja"},
}
# A finished run, and the step after which it was interrupted when it ran again.
INTERRUPTED = {
    "while-coarsening": ("distributed", "multilevel-clusters-0"),
    "after-the-initial-partition": ("distributed", "multilevel-placed"),
    "while-refining": ("distributed", "multilevel-refined-1"),
    "before-the-volume": ("volume-distributed", "multilevel-refined-0"),
}
# A search stores its manifest and no steps.
SEARCH = {"graph": GRID, "k": 2, "method": "pso", "particles": 4, "iterations": 2}
CHECKPOINTS = {"search": SEARCH, **FINISHED} | {
    name: FINISHED[run] for name, (run, _) in INTERRUPTED.items()
}

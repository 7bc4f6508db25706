"""Nested dissection beside `ndmetis`. Both orderings are counted by METIS's `cmpfillin`.

Both programs must be on the path. Seconds are for ordering alone. Of a Parquet edge list, the
vertices with ids below `--first` are taken.
"""

import argparse
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

import dphv
from scripts.benchmarks.common import geomean, markdown_table, name_of, read_metis, write_metis
from scripts.benchmarks.many_parts import csr_of


def figures(*command: object) -> list[float]:
    """The nonzeros, the operations and any seconds that a program of METIS prints."""
    text = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, check=True
    ).stdout
    return list(
        map(float, re.findall(r"(?:Nonzeros|Operation Count|Ordering):\s*([\d.e+]+)", text))
    )


def ratios(path: Path, first: int, preset: str) -> np.ndarray:
    if path.suffix == ".parquet":
        table = pq.read_table(path, filters=[("src", "<", first), ("dst", "<", first)])
        graph = csr_of(np.column_stack([table["src"], table["dst"]]))
    else:
        graph = read_metis(path)
    with tempfile.TemporaryDirectory() as folder:
        write_metis(
            graph._replace(weights=np.ones_like(graph.weights)), file := Path(folder) / "g.graph"
        )
        ours = dphv.order(file, preset=preset, output=f"{folder}/ours").report
        seconds = figures("ndmetis", file)[2]
        counted, theirs = (
            figures("cmpfillin", file, it) for it in (f"{folder}/ours", f"{file}.iperm")
        )
    assert np.allclose(counted, [ours["nonzeros"], ours["operations"]], 1e-3)
    return np.divide([*counted, ours["seconds"]["order"]], [*theirs, seconds])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", type=Path, nargs="+")
    parser.add_argument("--first", type=int, default=1_000_000)
    parser.add_argument("--preset", default="default")
    args = parser.parse_args()
    ratios(args.graphs[0], args.first, args.preset)  # This loads the kernels.
    found = {name_of(path): ratios(path, args.first, args.preset) for path in args.graphs}
    found["Geometric mean"] = np.array(list(map(geomean, zip(*found.values(), strict=True))))
    rows = [[name, *(f"{ratio:.3f}" for ratio in own)] for name, own in found.items()]
    print(markdown_table(["Graph", "Nonzeros", "Operations", "Time"], rows))


if __name__ == "__main__":
    main()

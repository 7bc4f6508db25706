"""A damaged file gives a sound graph or an InputError, and never a crash.

For a long run: NUMBA_BOUNDSCHECK=1 DPHV_MUTATIONS=5000 pytest tests/io/test_mutations.py
"""

import os
import random
from contextlib import suppress

import pytest

from dphv.engine.local import LocalEngine
from dphv.errors import InputError
from dphv.io.formats.constraints.tables import read_table
from dphv.io.load import load_rows
from dphv.io.options import ReadOptions
from tests.io import samples

MUTATIONS = int(os.environ.get("DPHV_MUTATIONS", 25))
INSERTS = [
    *(bytes([byte]) for byte in b'\n\r\t ,;|"#%-.0e<>()\\\0\xff'),
    *(b"9" * 19, b"1e999", b"nan", b'""', b" # ", b"\xef\xbb\xbf", "٣²".encode(), b"\n\n"),
]


def mutated(data, rng):
    for _ in range(rng.choice([1, 1, 2, 6])):
        at = rng.randrange(min(len(data), rng.choice([30, 10**6])) + 1)
        removed = rng.choice([0, 0, 1, 1, 5, 40, 10**6])
        data = data[:at] + rng.choice([b"", data[at // 2 : at], *INSERTS]) + data[at + removed :]
    return data


@pytest.mark.parametrize("kind", samples.TEXT_KINDS)
def test_mutated_files(tmp_path, kind):
    for seed in range(MUTATIONS):
        rng, engine = random.Random(f"{kind} {seed}"), LocalEngine(1)
        content, options, _ = samples.sample(kind, seed, n=5, count=6)
        path = samples.written(tmp_path, "graph", mutated(content, rng))
        format = rng.choice([None, samples.WRITERS[kind][0]])
        with suppress(InputError):
            samples.edges_of(load_rows(path, ReadOptions(format, **options), engine)[0])
        with suppress(InputError):
            read_table(str(path), engine).validate(full=True)

"""The keywords that `**options` takes, as editors, type checkers and `help()` see them."""

import inspect
import pydoc
import re
from dataclasses import fields
from functools import partial

import numpy as np
import pandas as pd
import pytest

import dphv
from dphv.api.keywords import ConstraintKeywords, PartitionKeywords, ReadKeywords, others_in
from dphv.io.options import ReadOptions
from dphv.methods.table import methods
from dphv.problem.constraints import Constraints
from tests.files import python
from tests.graphs import ROOT

NAMES = ["partition", "evaluate", "compare", "convert", "partition_edges", "rebalance", "split"]


def test_the_typed_keywords_are_those_that_are_accepted():
    others = {"balance_by", "together", "apart", "nets", "leading", "table", "weight_array"}
    assert {*ReadKeywords.__annotations__, *others} - {"threads"} == {
        field.name for field in fields(ReadOptions)
    }
    assert {*ConstraintKeywords.__annotations__, "levels"} == {  # The levels come from k.
        field.name for field in fields(Constraints)
    }
    parameters = {p.name: p.kind for method in methods().values() for p in method.parameters}
    assert others_in(PartitionKeywords.__annotations__) == parameters


@pytest.mark.parametrize("name", NAMES)
def test_help_explains_every_keyword(name):
    function = getattr(dphv, name)
    text = pydoc.render_doc(function, renderer=pydoc.plaintext)
    parameters = inspect.signature(function).parameters.values()
    keywords = {p.name for p in parameters if p.kind is p.KEYWORD_ONLY}
    assert "weight" in keywords
    explained = set(re.findall(r"^ +(\w+)  +\S", text, re.M)) | set(re.findall(r"`(\w+)", text))
    assert keywords - explained == set()


def test_a_type_checker_catches_a_misspelt_keyword(tmp_path):
    (script := tmp_path / "user.py").write_text(
        "from dphv.api.partitioning import partition\n"
        "partition('g.csv', 2, imbalance=0.1, weight='cost', passes=2)\n"
        "partition('g.csv', 2, imbalanse=0.1)\n"
        "partition('g.csv', 2, passes='two')\n"
    )
    own = [ROOT / f"dphv/api/{name}.py" for name in ("partitioning", "keywords", "arguments")]
    flags = ["--follow-imports=skip", "--no-site-packages", f"--cache-dir={tmp_path}"]
    run = python("-m", "mypy", *flags, script, *own, cwd=ROOT)
    assert re.findall(r"user\.py:(\d+): error", run.stdout) == ["3", "4"], run.stdout + run.stderr


@pytest.mark.parametrize(
    ("keyword", "meant"),
    [("imbalanse", "imbalance"), ("nparts", "k"), ("Seed", "seed"), ("partciles", "particles")],
)
def test_an_unknown_keyword_gets_the_nearest_name(keyword, meant):
    with pytest.raises(dphv.InputError, match=f"'{keyword}' of partition; did you mean {meant}?"):
        dphv.partition("g.csv", 2, **{keyword: 1})


ODD = [{"a": [1]}, [[{}]], object(), 1j, b"x", np.eye(2), pd.NA, "a\0"]
TRIANGLES = [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (4, 5), (3, 5)]


@pytest.mark.parametrize("name", [*NAMES, "explore"])
def test_every_keyword_refuses_odd_values_in_words(name, tmp_path):
    """A table of vertices may be almost anything, and a master is Spark's to judge."""
    function = getattr(dphv, name)
    parameters = inspect.signature(function).parameters
    usual = {"graph": TRIANGLES, "partition": [0, 0, 0, 1, 1, 1], "k": 2, "model": "philosophers:2"}
    usual |= {"output": tmp_path / "out.csv", "methods": "hash"}
    usual = {key: value for key, value in usual.items() if key in parameters}
    for keyword in parameters.keys() - {"graph", "options", "vertices", "master", "scratch"}:
        for value in ODD:
            with pytest.raises(dphv.InputError):
                function(**usual | {keyword: value})
                pytest.fail(f"{name} took {keyword}={value!r}")
    with pytest.raises(dphv.InputError, match="no option 'colour'"):
        function(**usual, colour=1)


def test_text_does_not_pass_for_true(tmp_path):
    result = dphv.partition(TRIANGLES, 2, output=(path := tmp_path / "p.csv"))
    for write in (partial(dphv.convert, TRIANGLES), result.save):
        with pytest.raises(dphv.InputError, match="overwrite must be True or False, not 'no'"):
            write(path, overwrite="no")


@pytest.mark.parametrize("name", ["evaluate", "split", "rebalance"])
def test_a_stray_large_k_is_refused(name, tmp_path):
    output = {} if name == "evaluate" else {"output": tmp_path / "out"}
    with pytest.raises(dphv.InputError, match="k is 2,147,483,648"):
        getattr(dphv, name)(TRIANGLES, [0, 0, 0, 1, 1, 1], k=2**31, **output)

"""The keywords that `**options` takes, as editors, type checkers and `help()` see them."""

import inspect
import pydoc
import re
from dataclasses import fields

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
    assert {*ReadKeywords.__annotations__, "balance_by", "leading"} == {
        field.name for field in fields(ReadOptions)
    }
    assert set(ConstraintKeywords.__annotations__) == {field.name for field in fields(Constraints)}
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
    own = [ROOT / f"dphv/api/{name}.py" for name in ("partitioning", "keywords")]
    flags = ["--follow-imports=skip", "--no-site-packages", f"--cache-dir={tmp_path}"]
    run = python("-m", "mypy", *flags, script, *own, cwd=ROOT)
    assert re.findall(r"user\.py:(\d+): error", run.stdout) == ["3", "4"], run.stdout + run.stderr

import logging
import os
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import dphv
from tests.files import EXAMPLE, cut_of, parts_in, weighted_graph, write, write_graph

RING = np.array([(v, (v + 1) % 12) for v in range(12)])


def test_the_json_has_the_promised_keys(cli):
    report = cli.report("partition", EXAMPLE, "-k", 4)
    promised = "vertices edges k method engine cut cut_ratio balance feasible part_weights"
    assert report.keys() >= {*promised.split(), "supersteps", "seconds"}
    assert list(report["seconds"]) == ["read", "partition", "write", "total"]
    assert (report["method"], report["engine"], report["vertices"]) == ("multilevel", "local", 48)
    assert report["cut_ratio"] == report["cut"] / pd.read_csv(EXAMPLE).weight.sum()
    assert os.listdir() == []


def test_the_report_goes_to_stdout_and_progress_to_stderr(cli):
    write("g.csv", "src,dst\na,b\nb,a\nb,b\nb,c\nc,d\n")
    status, out, err = cli("partition", "g.csv", "-k", 2, "-o", "parts.csv")
    assert status == 0
    for told in ("4 vertices, 3 edges", "1 self-loop dropped", "1 of 3", "hashing would cut"):
        assert told in out
    assert "writing" in err and "\x1b" not in err
    assert cli("partition", "g.csv", "-k", 2, "--quiet").err == ""


def test_the_suffix_chooses_the_layout(cli):
    path = write_graph("g.csv", weighted_graph(30, 70, 1))
    for name in ("parts.CSV", "parts.parquet", "g.part.3"):
        cli.report("partition", path, "-k", 3, "-o", name)
    parts = [int(line) for line in Path("g.part.3").read_text().splitlines()]
    assert Path("parts.CSV").read_text().startswith("id,part\n0,")
    assert parts_in("parts.CSV", int) == dict(enumerate(parts))
    assert pq.read_table("parts.parquet").to_pydict() == {"id": [*range(30)], "part": parts}


@pytest.mark.parametrize("edges", ["1 2\n2 4\n", "a b\nb c\n"])
def test_a_file_without_ids_is_refused_where_they_would_be_lost(cli, edges):
    assert ".csv" in cli.refusal("partition", write("g.txt", edges), "-k", 2, "-o", "parts")
    assert os.listdir() == ["g.txt"]


def test_output_replaces_nothing_unasked_and_never_an_input(cli):
    path, kept = write_graph("g.csv", nx.path_graph(4)), write("parts.csv", "id,part\n0,1\n")
    command = ["partition", path, "-k", 2]
    assert "--overwrite" in cli.refusal(*command, "-o", kept)
    assert "input" in cli.refusal(*command, "-o", "./g.csv", "--overwrite")
    assert "input" in cli.refusal(*command, "-o", kept, "--fixed", kept, "--overwrite")
    assert "both" in cli.refusal(*command, "-o", "new.csv", "--report", "./new.csv")
    assert parts_in(kept) == {"0": 1}
    cli.report(*command, "-o", kept, "--overwrite")
    assert len(parts_in(kept)) == 4
    assert sorted(os.listdir()) == ["g.csv", "parts.csv"]


def test_ids_like_formulas_are_kept_and_warned_of(cli):
    path = write_graph("g.csv", nx.path_graph(["=1+1", "b", "@c"]))
    err = cli("partition", path, "-k", 2, "-o", "parts.csv", "--quiet").err
    assert "2 of the ids" in err and "formulas" in err
    assert parts_in("parts.csv").keys() == {"=1+1", "b", "@c"}


def test_control_characters_do_not_reach_the_terminal(cli):
    out = cli("partition", write_graph("g\x1b[2J.csv", nx.path_graph(4)), "-k", 2).out
    assert "\x1b" not in out and r"g\x1b[2J.csv" in out


def test_fractional_weights_are_reported_in_the_users_units(cli):
    write("g.csv", "src,dst,weight\na,b,2.5\nb,c,0.125\nc,d,2.5\n")
    report = cli.report("partition", "g.csv", "-k", 2, "--balance", "edges")
    assert (report["cut"], report["part_weights"]) == (0.125, [5.125, 5.125])


def test_refining_lowers_the_cut_of_another_method(cli):
    command = ["partition", EXAMPLE, "-k", 4, "--method", "hash"]
    assert cli.report(*command, "--refine")["cut"] < cli.report(*command)["cut"] / 2


def test_the_seed_decides_the_answer():
    runs = [dphv.partition(RING, 3, method="hash", seed=seed).parts for seed in (-1, -1, 2**70)]
    assert runs[0].tolist() == runs[1].tolist() != runs[2].tolist()


def test_a_checkpoint_gives_the_same_answer_and_refuses_other_options(cli):
    command = ["partition", EXAMPLE, "-k", 4, "--checkpoint", "kept"]
    cli.report(*command, "-o", "first.csv")
    cli.report(*command, "-o", "second.csv")
    assert parts_in("first.csv") == parts_in("second.csv")
    assert "seed" in cli.refusal(*command, "--seed", 1)


def test_a_result_holds_the_users_ids(tmp_path):
    graph = nx.les_miserables_graph()
    result = dphv.partition(graph, k=4)
    frame = result.to_pandas()
    parts = dict(zip(frame.id, frame.part, strict=True))
    assert parts == dict(zip(result.ids, result.parts, strict=True))
    assert result.cut == result.cost == cut_of(graph, parts)
    assert result.feasible and result.balance == frame.part.value_counts().max() * 4 / 77
    assert f"cut={result.cut}" in repr(result) and "77 vertices" in str(result)
    pickle.loads(pickle.dumps(result)).save(tmp_path / "parts.csv")
    assert parts_in(tmp_path / "parts.csv") == parts


def test_saving_protects_the_input(tmp_path):
    path = Path(write_graph(tmp_path / "g.csv", nx.path_graph(4)))
    with pytest.raises(dphv.InputError, match="input"):
        dphv.partition(path, 2).save(path, overwrite=True)


@pytest.mark.parametrize(
    "options",
    [{"k": 2.5}, {"k": True}, {"seed": "1"}, {"preset": "best"}, {"balance": "x"}, {"sed": 1}],
)
def test_bad_keywords_are_named(options):
    with pytest.raises(dphv.InputError, match=next(iter(options))):
        dphv.partition(RING, **({"k": 2} | options))


def test_the_library_speaks_only_through_logging(capsys, caplog):
    dphv.partition(RING, 2)
    assert tuple(capsys.readouterr()) == ("", "")
    with caplog.at_level(logging.INFO, "dphv"):
        dphv.partition(RING, 2)
    assert caplog.messages


def test_every_public_name_loads():
    assert all(callable(getattr(dphv, name)) for name in dphv.__all__)

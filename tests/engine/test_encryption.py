"""With spark.io.encryption.enabled, no id lies on a scratch disk in plain text."""

import json
import os
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import dphv
from dphv.storage.local import scratch_folder
from tests.graphs import ROOT
from tests.submitting import submit


@pytest.mark.jvm
def test_scratch_files_hold_no_ids(tmp_path, monkeypatch):
    """Spark's compression is off, since it would hide them too."""
    (scratch := tmp_path / "scratch").mkdir()
    for name in ("SPARK_LOCAL_DIRS", "TMPDIR"):
        monkeypatch.setenv(name, str(scratch))
    settings = {f"{what}.compress": "false" for what in ("shuffle", "broadcast", "shuffle.spill")}
    settings |= {"io.encryption.enabled": "true", "ui.enabled": "false"}
    run = submit(
        tmp_path, "local[2]", settings, ROOT / "tests/engine/drivers/encrypted.py", tmp_path
    )
    found = json.loads(run.stdout.splitlines()[-1])
    assert found["plain"] == [] and found["seen"] > 10 and found["edges"] == 6001
    expected = dphv.partition(tmp_path / "g.csv", 2, method="dphv").to_pandas()
    written = pd.read_parquet(tmp_path / "p.parquet").sort_values("id")
    assert written.values.tolist() == expected.values.tolist()


@pytest.mark.skipif(not os.path.isdir("/dev/shm"), reason="needs a file system in memory")
@pytest.mark.parametrize("setting", ["true", "false"])
def test_a_readers_plain_copy_stays_in_memory(setting):
    session = SimpleNamespace(conf={"spark.io.encryption.enabled": setting})
    with scratch_folder(SimpleNamespace(session=session)) as folder:
        assert Path(folder).is_relative_to("/dev/shm") == (setting == "true")

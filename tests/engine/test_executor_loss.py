"""The real spark-submit, with executors in processes of their own that get killed."""

import json

import pytest

import dphv
from tests.engine.drivers import losing_executors
from tests.submitting import submit

pytestmark = pytest.mark.jvm

MASTER = "local-cluster[2,1,1024]"


@pytest.fixture(scope="module")
def embedded():
    """Run first, so that the executors find the kernels compiled."""
    return dphv.partition(losing_executors.GRAPH, 4, **losing_executors.OPTIONS)


@pytest.fixture(scope="module")
def seen(embedded, tmp_path_factory):
    folder = tmp_path_factory.mktemp("submitted")
    settings = {"app.name": "mine", "rdd.compress": "true"}
    run = submit(folder, MASTER, settings, losing_executors.__file__)
    return json.loads(run.stdout.splitlines()[-1])


def test_losing_executors_changes_no_part(seen, embedded):
    assert len(set(seen["killed"].values())) == 2
    assert (seen["engine"], seen["parts"]) == ("spark", embedded.parts.tolist())


def test_no_executor_opens_the_files_of_another(seen):
    made, used = zip(*seen["disks"], strict=True)
    assert made == used and len(set(made)) == 2


def test_shards_are_rebuilt_from_released_ancestors(seen):
    assert seen["rebuilt"] == [12**2, 11**2]


def test_spark_submits_settings_win_over_ours(seen):
    assert seen["settings"] == ["mine", MASTER, "FAIR", "true"]

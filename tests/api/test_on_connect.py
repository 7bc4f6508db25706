"""What a user's job does around a partition, against a real Spark Connect server."""

# ruff: noqa: F811 (the fixtures are imported)

import pytest

from tests.api import joining
from tests.engine.test_connect import address, home, remote  # noqa: F401


@pytest.mark.parametrize("name", joining.KEY_TYPES)
def test_each_type_of_id_joins_back(remote, name):
    joining.check_key_type(remote, name)


def test_composite_and_bipartite_ids(remote):
    joining.check_composite_and_bipartite_ids(remote)


def test_dataframes_as_partition_and_fixed(remote):
    joining.check_dataframes_as_partition_and_fixed(remote)


def test_the_nightly_job(remote, monkeypatch, tmp_path):
    joining.check_the_nightly_job(remote, monkeypatch, tmp_path)

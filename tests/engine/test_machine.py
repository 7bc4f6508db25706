"""A container's limits, from files as the kernel writes them."""

import os

import pytest

from dphv.engine import machine

pytestmark = pytest.mark.skipif(not os.path.exists("/proc/meminfo"), reason="needs Linux")
V1 = {"cpu/cpu.cfs_period_us": "100000\n"}


@pytest.fixture
def container(tmp_path, monkeypatch):
    def enter(groups, files):
        for name, text in {"own": groups, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    monkeypatch.setattr(machine, "_CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(machine, "_cpu_quota", machine._cpu_quota.__wrapped__)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    return enter


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/\n", {"cpu.max": "max 100000\n"}, 64),
        ("0::/\n", {"cpu.max": "250000 100000\n"}, 3),
        ("0::/\n", {"cpu.max": "10000 100000\n"}, 1),
        ("0::/pod/job\n", {"pod/cpu.max": "400000 100000\n", "pod/job/cpu.max": "max 100000\n"}, 4),
        ("4:cpu,cpuacct:/docker/1\n", V1 | {"cpu/cpu.cfs_quota_us": "200000\n"}, 2),
        ("4:cpu,cpuacct:/\n", V1 | {"cpu/cpu.cfs_quota_us": "-1\n"}, 64),
    ],
)
def test_cores_follow_the_quota(container, groups, files, cores):
    container(groups, files)
    assert machine.cores() == cores


def test_memory_follows_the_limit_of_a_group_above(container):
    container("0::/job/step\n", {"job/memory.max": "1000\n", "job/step/memory.max": "max\n"})
    assert machine.memory() == 1000

"""Whatever commit ec06ef6 added is still there. Additions are free."""

from pathlib import Path

import pytest

from tests.release.second import surface


@pytest.mark.parametrize("section", surface.SECTIONS)
def test_nothing_of_the_second_release_has_gone(section, tmp_path, monkeypatch):
    recorded = (Path(__file__).parent / "interface" / f"{section.__name__}.txt").read_text()
    monkeypatch.chdir(tmp_path)
    surface.prepare()
    present = set(section())
    assert recorded and [line for line in recorded.splitlines() if line not in present] == []

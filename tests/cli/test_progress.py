import io
import logging
import re
import sys

import pytest

from dphv.cli import terminal
from dphv.engine.progress import advance


def two_phases():
    logging.getLogger("dphv").info("reading")
    for share in (0.25, 0.5, 0.3):
        advance(share)
    logging.getLogger("dphv").warning("odd")
    advance(0.75)
    logging.getLogger("dphv").info("placing")
    advance(0.1)


EVERY = ["reading", "reading: 25%", "reading: 50%", "warning: odd", "reading: 75%", "placing"]


@pytest.mark.parametrize(
    ("pause", "quiet", "expected"),
    [
        (0, False, [*EVERY, "placing: 10%"]),
        (3600, False, ["reading", "warning: odd", "placing"]),
        (0, True, ["warning: odd"]),
    ],
)
def test_a_log_gets_occasional_shares_that_only_rise(capsys, monkeypatch, pause, quiet, expected):
    monkeypatch.setattr(terminal, "_QUIET_SECONDS", pause)
    with terminal.progress(quiet):
        two_phases()
    assert re.findall(r"s\] (.*)", capsys.readouterr().err) == expected


def test_a_terminal_gets_a_bar(monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    with terminal.progress(False):
        two_phases()
    plain = re.sub(r"\x1b\[[?\d;]*\w", "", screen.getvalue())
    assert re.search("placing ━━━.* 10%", plain) and "dphv: warning: odd\n" in plain

"""Progress on a terminal and in a log."""

import itertools
import re
import sys
from types import SimpleNamespace

import pytest

from pampi.running import progress

JOB = "run ferro:3x3 -R 64 --steps 100 --sweeps 100 --schedule linear"


@pytest.fixture
def seconds_per_report(monkeypatch):
    def set_pace(seconds):
        monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=itertools.count(0, seconds).__next__))

    return set_pace


def test_a_log_gets_a_plain_line_for_each_tenth(cli, seconds_per_report):
    seconds_per_report(1)
    cli(JOB)
    lines = cli.err.split("\n")[1:-1]
    assert 8 <= len(lines) <= 10
    for line in lines:
        parts = re.fullmatch(r"run +(\d+)%  beta \S+  best energy \S+  rho_t \S+  0:0(\d):(\d\d) left", line)
        done, minutes, seconds = map(int, parts.groups())
        assert 60 * minutes + seconds == 100 - done


@pytest.mark.parametrize(("seconds", "lines"), [(0.001, 0), (600, 99)])
def test_a_quick_job_is_silent_and_a_slow_one_shows_life(cli, seconds_per_report, seconds, lines):
    seconds_per_report(seconds)
    cli(JOB)
    assert cli.err.count(" left\n") == lines


def test_a_terminal_gets_a_bar_that_is_wiped(cli, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert cli.json(JOB)["complete"]
    bar = cli.err.partition("\n")[2]
    assert re.search(r"\rrun +\d+%\|.*\| .* left", bar)
    assert "\n" not in bar and bar.endswith(" \r")


def test_quiet_prints_only_the_summary(cli, seconds_per_report):
    seconds_per_report(600)
    assert "ln Z" in cli(f"{JOB} --quiet")
    assert cli.err == ""

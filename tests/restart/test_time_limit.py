"""The time limit, on a clock that only steps and writes move."""

import time
from contextlib import suppress
from types import SimpleNamespace

import pytest
from restart import small
from restart.comparing import steps_taken

import pampi
from pampi.annealing.loop import Annealer
from pampi.running import keeper
from pampi.storage import Output


@pytest.mark.parametrize("every", [0, 1e6])
@pytest.mark.parametrize(("step", "write"), [(1000, 1), (100, 800), (700, 600)])
def test_stops_in_time_but_not_much_sooner(tmp_path, monkeypatch, step, write, every):
    start, spent, limit = time.monotonic(), [], 6000

    def slowed(action, seconds):
        return lambda *arguments: (action(*arguments), spent.append(seconds))

    monkeypatch.setattr(keeper, "time", SimpleNamespace(monotonic=lambda: start + sum(spent)))
    monkeypatch.setattr(Annealer, "_take", slowed(Annealer._take, step))
    monkeypatch.setattr(Output, "write", slowed(Output.write, write))
    with suppress(pampi.Stopped):
        small.finished(tmp_path / "run.h5", steps=100, max_time=limit, checkpoint_every=every)
    assert limit - 2 * (step + write) < sum(spent) <= limit
    assert steps_taken(tmp_path / "run.h5") == spent.count(step)

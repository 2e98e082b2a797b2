"""The time limit, on a clock that only steps and writes move."""

from contextlib import suppress

import pytest
from handing_in import handed_in
from restart import small
from restart.comparing import steps_taken

import pampi
from pampi.annealing.loop import Annealer
from pampi.running.storage.output import Output


@pytest.mark.parametrize("every", [0, 1e6])
@pytest.mark.parametrize(("step", "write"), [(1000, 1), (100, 800), (700, 600)])
def test_stops_in_time_but_not_much_sooner(tmp_path, monkeypatch, step, write, every):
    spent, limit = [], 6000

    def slowed(action, seconds):
        return lambda *arguments: (action(*arguments), spent.append(seconds))

    monkeypatch.setattr(Annealer, "_take", slowed(Annealer._take, step))
    monkeypatch.setattr(Output, "write", slowed(Output.write, write))
    with handed_in(clock=lambda: sum(spent)), suppress(pampi.Stopped):
        small.finished(tmp_path / "run.h5", steps=100, max_time=limit, checkpoint_every=every)
    assert limit - 2 * (step + write) < sum(spent) <= limit
    assert steps_taken(tmp_path / "run.h5") == spent.count(step)


def test_the_cost_of_checkpoints_grows_in_proportion_to_the_runs(tmp_path, monkeypatch):
    """A step takes a second, and so does writing one run's history."""
    spent, jobs = [], []
    take = Annealer._take
    monkeypatch.setattr(Annealer, "_take", lambda *arguments: (take(*arguments), spent.append(1)))
    monkeypatch.setattr(Output, "write", lambda *_: spent.append(len(jobs[-1].runs) if jobs else 0))

    def cost(runs):
        spent.clear()
        jobs.clear()
        changes = {"runs": runs, "steps": 2, "population": 8, "overlaps": 0, "keep_population": False}
        with handed_in(clock=lambda: sum(spent), observer=jobs.append):
            small.finished(tmp_path / "run.h5", checkpoint_every=0, **changes)
        return sum(spent)

    assert 8 < cost(1000) / cost(100) < 11

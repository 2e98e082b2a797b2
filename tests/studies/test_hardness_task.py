"""The hardness run of a study of methods."""

import tomllib

from launching import ROOT

from pampi.annealing.job.resuming import check_same
from pampi.studies.methods.spec import spec_of
from pampi.studies.methods.stages import _hardness_task


def test_a_hardness_run_of_a_released_version_can_be_resumed():
    path = ROOT / "jobs" / "study-smoke.toml"
    spec = spec_of(path, tomllib.loads(path.read_text()))
    task = _hardness_task(spec, 0, next(iter(spec.instances)))
    stored, asked = (task.plan(task.load(print)) for _ in range(2))
    stored.settings.schedule, stored.settings.moves, stored.settings.resample_below = "auto", ("flips",), 1.0
    check_same(stored, asked, seed_given=True)
    assert not asked.weighs_droplets

"""Stopping, resuming and refusing through the command line, on 2 ranks in one launch."""

import json
import shutil
import signal

import h5py
import numpy as np
import pytest
from restart import small
from restart.batch import command, run_batch
from restart.comparing import assert_same, launches, steps_taken
from restart.damage import DAMAGE
from restart.small import LATTICE, OPTIONS, RUN

import pampi

pytestmark = pytest.mark.mpi

SIGNALS = ("SIGUSR1", "SIGTERM", "SIGINT", "SIGHUP", "SIGUSR2", "SIGXCPU")
OTHER_SETTINGS = {"population": "301", "seed": "6", "sweeps": "17", "resampling": "systematic"}
UNSEEDED = [argument for argument in RUN if not argument.startswith("--seed")]


@pytest.fixture(scope="module")
def folder(tmp_path_factory, unbroken):
    folder = tmp_path_factory.mktemp("commands")
    checkpoint = small.stopped(folder / "checkpoint.h5")
    for name in ("continued", "unseeded", "refused", "forced", *DAMAGE):
        shutil.copy(checkpoint, folder / f"{name}.h5")
    for name, (damage, _) in DAMAGE.items():
        damage(folder / f"{name}.h5")
    for name in ("finished", "extended", "extended in legs"):
        shutil.copy(unbroken, folder / f"{name}.h5")
    small.finished(folder / "bare.h5", keep_population=False)
    return folder


@pytest.fixture(scope="module")
def outcomes(folder):
    further = ("--beta", 3, "--steps", 4, "--sweeps", 8, "-q")
    commands = {
        "late": command(*RUN, "-o", "late.h5", "--max-time", 0),
        "in time": command(*RUN, "-o", "in time.h5", "--max-time", "1-00:00:00", "--checkpoint-every", 0),
        "started": command(*RUN, "-o", "started.h5", "--resume"),
        "continued": command(*RUN, "-o", "continued.h5", "--resume"),
        "unseeded": command(*UNSEEDED, "-o", "unseeded.h5", "--resume"),
        "exists": command(*RUN, "-o", "refused.h5"),
        "forced": command(*RUN, "-o", "forced.h5", "--force"),
        "instance": command("run", LATTICE.replace("=1", "=2"), *OPTIONS, "-o", "refused.h5", "--resume"),
        "no folder": command(*RUN, "-o", "absent/run.h5"),
        "no file": command("resume", "absent.h5"),
        "finished": command("resume", "finished.h5", "--json"),
        "finished run": command(*RUN, "-o", "finished.h5", "--resume", "--json"),
        "extended": command("resume", "extended.h5", *further),
        "first leg": command("resume", "extended in legs.h5", *further, "--max-time", 0),
        "second leg": command("resume", "extended in legs.h5", *further),
        "bare": command("resume", "bare.h5", *further),
        "states": command("export", "in time.h5", "states"),
        "full": command(*RUN, "-o", "full.h5", "--checkpoint-every", 0, size_limit=20_000),
        "full at stop": command(*RUN, "-o", "first.h5", size_limit=20_000, signal=signal.SIGUSR1),
    }
    for name in SIGNALS:
        commands[name] = command(*RUN, "-o", f"by {name}.h5", "--json", signal=signal.Signals[name])
    for name, value in OTHER_SETTINGS.items():
        commands[name] = command(*RUN, f"--{name}", value, "-o", "refused.h5", "--resume")
    for name in DAMAGE:
        commands[name] = command("resume", f"{name}.h5")
        commands[f"show {name}"] = command("show", f"{name}.h5")
        commands[f"run {name}"] = command(*RUN, "-o", f"{name}.h5", "--resume")
    return run_batch(commands, ranks=2, cwd=folder)


@pytest.mark.parametrize("name", SIGNALS)
def test_a_signal_to_one_rank_stops_all(outcomes, folder, unbroken, name):
    assert outcomes[name].line(75) == f"pampi: stopped by {name}; to carry on: pampi resume 'by {name}.h5'"
    summary = json.loads(outcomes[name].outputs[0])
    assert (summary["complete"], summary["steps"]) == (False, 2)
    pampi.resume(folder / f"by {name}.h5")
    assert_same(folder / f"by {name}.h5", unbroken)


def test_a_time_limit_that_has_passed_still_allows_one_step(outcomes, folder):
    assert "the time limit" in outcomes["late"].line(75)
    assert steps_taken(folder / "late.h5") == 1


@pytest.mark.parametrize(
    ("name", "ranks"),
    [("in time", [2]), ("started", [2]), ("continued", [1, 2]), ("unseeded", [1, 2]), ("forced", [2])],
)
def test_starts_or_resumes(outcomes, folder, unbroken, name, ranks):
    assert outcomes[name].codes == [0, 0], outcomes[name].errors
    assert launches(folder / f"{name}.h5", "ranks") == ranks
    assert_same(folder / f"{name}.h5", unbroken)


@pytest.mark.parametrize("name", [*OTHER_SETTINGS, "instance", "exists"])
def test_other_settings_are_refused(outcomes, folder, name):
    line = outcomes[name].line(2)
    assert "refused.h5" in line and name in line
    assert (folder / "refused.h5").read_bytes() == (folder / "checkpoint.h5").read_bytes()


def test_missing_places_are_named(outcomes):
    assert "cannot write absent/run.h5" in outcomes["no folder"].line(2)
    assert "cannot read absent.h5" in outcomes["no file"].line(2)


@pytest.mark.parametrize("name", ["finished", "finished run"])
def test_resuming_a_finished_run_changes_nothing(outcomes, folder, unbroken, name):
    assert outcomes[name].codes == [0, 0]
    assert json.loads(outcomes[name].outputs[0])["log_z"] == pampi.load(unbroken).log_z
    assert (folder / "finished.h5").read_bytes() == unbroken.read_bytes()


def test_carrying_on_equals_one_longer_run(outcomes, folder):
    assert [outcomes[name].codes[0] for name in ("extended", "first leg", "second leg")] == [0, 75, 0]
    assert_same(folder / "extended.h5", folder / "extended in legs.h5")
    longer = small.finished(folder / "longer.h5", beta=3, steps=12, sweeps=24)
    np.testing.assert_equal(pampi.read_states(folder / "extended.h5"), pampi.read_states(longer))
    assert pampi.load(folder / "extended.h5").log_z == pampi.load(longer).log_z


def test_a_run_without_its_population_cannot_be_carried_on(outcomes):
    assert "--keep-population" in outcomes["bare"].line(2)
    assert not outcomes["bare"].outputs[0]


def test_exported_states_have_the_reported_energy(outcomes, unbroken):
    header, *rows = (line.split(",") for line in outcomes["states"].outputs[0].splitlines())
    spins, problem = np.array(rows, int)[:, header.index("s0") :], small.problem()
    energies = -(spins[:, problem.pairs[:, 0]] * spins[:, problem.pairs[:, 1]]) @ problem.couplings
    assert energies.mean() == pytest.approx(pampi.load(unbroken).energy, rel=1e-9)


def test_no_population_is_kept_unasked(folder):
    with h5py.File(folder / "bare.h5") as file:
        assert "population" not in file
    with pytest.raises(pampi.InputError, match="--keep-population"):
        pampi.read_states(folder / "bare.h5")


@pytest.mark.parametrize("verb", ["", "show ", "run "])
@pytest.mark.parametrize("name", DAMAGE)
def test_damaged_files_are_refused_by_name(outcomes, name, verb):
    line = outcomes[verb + name].line(2)
    assert line.startswith(f"pampi: {name}.h5 ") and DAMAGE[name][1] in line.removeprefix(f"pampi: {name}.h5")


def test_failed_writes_leave_the_previous_checkpoint(outcomes, folder, unbroken):
    full = outcomes["full"]
    assert full.codes == [1, 1] and "cannot write full.h5" in full.errors[0]
    assert "ln Z" in full.outputs[0]  # the result is printed all the same
    assert steps_taken(folder / "full.h5") == 1
    pampi.resume(folder / "full.h5")
    assert_same(folder / "full.h5", unbroken)


def test_a_checkpoint_is_written_at_the_start(outcomes, folder, unbroken):
    assert "cannot write first.h5" in outcomes["full at stop"].line(1)
    assert steps_taken(folder / "first.h5") == 0
    pampi.resume(folder / "first.h5")
    assert_same(folder / "first.h5", unbroken)


def test_no_lock_or_partial_file_is_left(outcomes, folder):
    assert {path.suffix for path in folder.iterdir()} == {".h5"}

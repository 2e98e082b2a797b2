"""Every way to a number carries its error, its weight and its verdict."""

import math
from contextlib import suppress
from functools import partial

import launching
import numpy as np
import pytest
from exact import assert_agrees, enumerate_ising
from exact_families import by_elimination, case
from handing_in import handed_in

import pampi

GLASS = pampi.lattice((4, 4), seed=1, field=0.2)
QUICK = {"population": 2000, "steps": 12, "sweeps": 60, "seed": 1}


@pytest.mark.parametrize(("sides", "beta"), [((4, 4), 1.6), ((4, 4), 2.5), ((40,), 3.8)])
@pytest.mark.parametrize("runs", [1, 8])
def test_errors_allow_for_excitations_that_were_too_rare_to_be_seen(sides, beta, runs):
    size = {"population": 1000, "steps": 40, "sweeps": 200} if runs > 1 else {}
    problem = pampi.lattice(sides, "ferro")
    exact = case(problem, partial(by_elimination, problem), beta).exact
    summary = pampi.anneal(problem, beta=beta, runs=runs, seed=1, **size).summary()
    for name in ("energy", "specific_heat"):
        assert 0 < summary[f"{name}_err"] < 0.2
        assert_agrees(summary[name], summary[f"{name}_err"], exact[name], what=name)


def test_errors_allow_for_a_rare_excitation_beside_a_common_one():
    """Turning all spins over in the weak field is common, and has a well-measured specific heat."""
    problem = pampi.lattice((4, 4), "ferro", field=0.01)
    found = [pampi.anneal(problem, beta=1.6, steps=40, sweeps=200, seed=seed).summary() for seed in range(4)]
    values, errors = ([each[key] for each in found] for key in ("specific_heat", "specific_heat_err"))
    assert_agrees(values, errors, enumerate_ising(problem, 1.6).specific_heat)


def test_a_constant_energy_has_no_error():
    summary = pampi.anneal(pampi.Ising(3, offset=2), beta=1, **QUICK).summary()
    assert (summary["energy_err"], summary["specific_heat_err"]) == (0, 0) and summary["equilibrated"]


@pytest.mark.parametrize("runs", [1, 3])
def test_in_a_field_the_mean_is_taken_off_the_correlations(runs):
    problem = pampi.lattice((4, 4), "ferro", field=0.5)
    exact = enumerate_ising(problem, 0.2)
    connected = 16 * (exact.magnetisation2 - exact.magnetisation**2)
    length = math.sqrt(connected / exact.ratios((4, 4), "m")["susceptibility_k"] - 1) / math.sqrt(2)
    summary = pampi.anneal(problem, beta=0.2, runs=runs, **QUICK | {"population": 20_000}).summary()
    for name, value in {"connected_susceptibility": connected, "xi_over_l": length / 4}.items():
        assert_agrees(summary[name], summary[f"{name}_err"], value, what=name)
        assert summary[f"{name}_err"] < 0.03 * value


@pytest.mark.slow
def test_a_large_paramagnet_in_a_field_has_a_short_correlation_length():
    summary = pampi.anneal(pampi.lattice((32, 32), "ferro", field=0.5), beta=0.2, seed=1).summary()
    assert_agrees(summary["connected_susceptibility"], summary["connected_susceptibility_err"], 2.45)
    assert summary["xi_over_l"] is None or 32 * summary["xi_over_l"] < 2


@pytest.mark.parametrize(
    "how", [{}, {"schedule": "linear"}, {"steps": 2}, {"culling": 0.2}, {"runs": 2}], ids=str
)
def test_overlaps_are_measured_at_the_betas_that_were_asked_for(how):
    result = pampi.anneal(GLASS, beta=5, overlaps=[0, 0.5, 0.51, 4], **QUICK | how)
    assert result.overlaps["beta"].tolist() == [0, 0.5, 0.51, 4, 5]
    if "culling" not in how:
        assert result.summary()["sweeps"] == 60


def test_a_listed_schedule_keeps_its_steps_beside_those_for_overlaps(tmp_path):
    for _ in range(2):  # the second finds the first one's file
        asked = {"schedule": [[0.2, 4], [1, 4]], "overlaps": [0.7], "output": tmp_path / "run.h5"}
        result = pampi.anneal(GLASS, population=100, resume=True, **asked)
        assert result.schedule.tolist() == [[0.2, 4], [0.7, 2], [1, 2]]


def test_weighted_states_give_the_thermal_mean():
    problem = pampi.lattice((4, 4, 4), seed=1)
    result = pampi.anneal(problem, beta=2, resampling="none", keep_population=True, seed=1)
    weights = np.exp(result.log_weights)
    assert np.average(problem.energy(result.states), weights=weights) == pytest.approx(result.energy)
    assert_agrees(result.energy, result.energy_err + 0.005, -104.85)  # that value has five digits
    assert weights.mean() == pytest.approx(1) and len(np.unique(result.families)) == 10_000


def test_resampled_states_have_equal_weights_and_their_families():
    result = pampi.anneal(GLASS, keep_population=True, **QUICK)
    assert result.log_weights.tolist() == [0] * len(result.states)
    assert len(np.unique(result.families)) == result.summary()["families"]
    with pytest.raises(pampi.InputError, match="keep_population"):
        _ = pampi.anneal(GLASS, **QUICK).log_weights


def test_a_printed_result_shows_its_error_and_its_verdict():
    result = pampi.anneal(
        pampi.lattice((6, 6, 6), seed=1), beta=50, steps=2, sweeps=2, population=200, seed=1
    )
    assert result.summary()["families"] == 1
    assert "±" in repr(result) and "not an equilibrium sample" in repr(result)


def test_nothing_is_trusted_before_the_job_is_complete(tmp_path):
    def is_late(job):
        return bool(job.growth.trials) and len(job.runs[0].steps) > 3

    with handed_in(observer=is_late), suppress(pampi.Stopped):
        pampi.anneal(GLASS, until_trusted=True, schedule="linear", seed=1, output=tmp_path / "run.h5")
    result = pampi.load(tmp_path / "run.h5")
    assert not result.complete and not result.equilibrated and result.trusted_up_to is None
    assert "trusted" not in result.verdict


@pytest.mark.parametrize("resampling", ["nearest-integer", "none"])
def test_a_kept_population_can_be_heated(tmp_path, resampling):
    asked = QUICK | {"steps": 40, "sweeps": 400, "resampling": resampling, "overlaps": [0.7]}
    pampi.anneal(GLASS, beta=1.5, keep_population=True, output=tmp_path / "run.h5", **asked)
    for beta in (0.4, 1.0):
        result, exact = pampi.resume(tmp_path / "run.h5", beta=beta), enumerate_ising(GLASS, beta)
        assert result.equilibrated and result.trusted_up_to == result.summary()["beta"] == beta
        assert_agrees(
            [result.log_z, result.energy], [result.log_z_err, result.energy_err], [exact.log_z, exact.energy]
        )
    assert result.overlaps["beta"] == pytest.approx([0.7, 1.5, 0.7, 0.4, 0.7, 1.0])


def test_a_run_that_went_back_and_forth_keeps_all_its_ways_to_a_number(tmp_path):
    pampi.anneal(GLASS, beta=1, keep_population=True, output=tmp_path / "run.h5", **QUICK)
    assert pampi.resume(tmp_path / "run.h5", beta=0).profile.length > 0
    found = pampi.resume(tmp_path / "run.h5", beta=2).reweight(1.5)
    assert_agrees(found["log_z"], found["log_z_err"], enumerate_ising(GLASS, 1.5).log_z)


def test_a_beta_for_overlaps_beyond_the_end_gets_a_warning():
    with pytest.warns(match="the run ends before 7"):
        pampi.anneal(GLASS, beta=1, overlaps=[0.5, 7], **QUICK)


def test_heating_that_does_not_return_to_what_cooling_found_is_not_trusted(tmp_path):
    """Without sweeps, a frozen population stays frozen, and its families stay as they are."""
    problem, file = pampi.lattice((4, 4), "ferro"), tmp_path / "run.h5"
    assert pampi.anneal(
        problem, beta=3, keep_population=True, output=file, phase_check=False, **QUICK
    ).equilibrated
    result = pampi.resume(file, beta=0.3, sweeps=0)
    assert not result.equilibrated and "on the way back" in result.verdict


RANKS_THAT_DIFFER = """
import warnings, pampi
from mpi4py import MPI
comm = MPI.COMM_WORLD
labels = ["a", "b", "c"][:: 1 - 2 * comm.rank]
reordered = pampi.Ising(3, fields=[{"a": 1, "b": 0, "c": 0}[label] for label in labels], labels=labels)
quick = {"population": 200, "schedule": [[1, 1]], "comm": comm}
own = {"a": lambda states: states[:, labels.index("a")]}
for call in (
    lambda: pampi.anneal(pampi.lattice([4], seed=1), **quick),
    lambda: pampi.anneal(pampi.lattice([4], seed=1) if comm.rank == 0 else None, **quick),
    lambda: pampi.anneal(pampi.lattice([4], seed=comm.rank), **quick),
    lambda: pampi.solve(reordered, rounds=1, comm=comm),
    lambda: pampi.anneal(reordered, observables=own, **quick),
):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            call()
            said = [str(warning.message) for warning in caught]
        except pampi.InputError as error:
            said = ["refused:", str(error)]
    if comm.rank == 0:
        print(*said or ["nothing"])
"""


@pytest.mark.mpi
def test_ranks_that_bring_different_problems_are_told():
    done = launching.python("-c", RANKS_THAT_DIFFER, ranks=2)
    assert done.returncode == 0, done.stderr
    wanted = [
        "nothing",
        "nothing",
        "rank 1 has a different problem",
        "rank 1 has other labels",
        "refused: the obs",
    ]
    assert [
        line[: len(start)] for line, start in zip(done.stdout.splitlines(), wanted, strict=True)
    ] == wanted

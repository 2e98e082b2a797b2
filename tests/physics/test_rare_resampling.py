"""Resampling only when the weights have spread, and a population that grows."""

import numpy as np
import pytest
from exact import assert_agrees, assert_mean, assert_scatter, enumerate_ising, transfer_matrix

import pampi

GLASS = pampi.lattice((4, 4), seed=2, field=0.3)
EXACT = enumerate_ising(GLASS, 1.5)
SHORT = {"beta": 1.5, "steps": 24, "sweeps": 48, "schedule": "linear", "phase_check": False}
WAYS = [{"resample_below": 0.6}, {"grow_from": 0.2}, {"resample_below": 0.8, "grow_from": 0.2}]


@pytest.mark.parametrize("way", [*WAYS, {"resample_below": 0}], ids=str)
def test_every_step_matches_enumeration(way):
    result = pampi.anneal(GLASS, population=60_000, seed=1, overlaps=4, **SHORT | way)
    steps, overlaps = result.steps, result.overlaps
    exact = [enumerate_ising(GLASS, beta) for beta in steps["beta"][1::3]]
    for name in ("log_z", "energy"):
        expected = [getattr(each, name) for each in exact]
        assert_agrees(steps[name][1::3], steps[f"{name}_err"][1::3], expected, what=name)
    q2 = [enumerate_ising(GLASS, beta).overlaps["q2"] for beta in overlaps["beta"]]
    assert_agrees(overlaps["q2"], overlaps["q2_err"], q2)
    assert result.equilibrated and result.log_z_err < 0.02


@pytest.mark.slow
@pytest.mark.parametrize("way", WAYS, ids=str)
def test_strips_of_1000_spins(way):
    strip = pampi.lattice((200, 5), periodic=False, seed=1, field=0.2)
    result = pampi.anneal(strip, beta=0.9, schedule="zeta2", sweeps=500, population=30_000, seed=1, **way)
    summary, exact = result.summary(), transfer_matrix(strip, 5, 0.9)
    assert summary["equilibrated"] and summary["log_z_err"] < 0.05
    for name in ("log_z", "energy"):
        assert_agrees(summary[name], summary[f"{name}_err"], getattr(exact, name), what=name)


@pytest.mark.parametrize(
    "way", [pytest.param(WAYS[0]), pytest.param(WAYS[2], marks=pytest.mark.slow)], ids=str
)
def test_errors_match_the_scatter_between_resamplings_and_at_the_end(way):
    runs = pampi.anneal(GLASS, population=3000, seed=1, runs=150, overlaps=0, **SHORT | way).runs
    waiting = int(np.argmin([runs[0]["weight_share"]]))
    assert runs[0]["weight_share"][waiting] < 0.9
    for step in (waiting, -1):
        for name in ("log_z", "energy"):
            values, errors = ([run[key][step] for run in runs] for key in (name, f"{name}_err"))
            assert_scatter(values, errors, caution=0.1, what=f"error of {name} at step {step}")


@pytest.mark.slow
def test_z_has_no_bias_in_a_tiny_population():
    small, way = pampi.lattice((3, 3), seed=1), {"resample_below": 0.7, "grow_from": 0.4}
    tiny = {"population": 10, "steps": 6, "sweeps": 3, "beta": 1, "resampling": "systematic", "overlaps": 0}
    runs = pampi.anneal(small, runs=600, seed=1, **SHORT | tiny | way).runs
    assert_mean(np.exp([run["log_z"][-1] - enumerate_ising(small, 1).log_z for run in runs]), 1)


def test_it_resamples_when_the_share_would_fall_below_the_limit_and_at_the_end():
    result = pampi.anneal(GLASS, population=5000, seed=1, resample_below=0.6, keep_population=True, **SHORT)
    steps = result.steps
    is_resampled = steps["resampled_at"] == steps["step"]
    assert 2 < is_resampled.sum() < 12 and is_resampled[-1] and not result.log_weights.any()
    assert (steps["weight_share"][is_resampled] == 1).all() and (steps["culling"][~is_resampled] == 0).all()
    assert 0.6 <= steps["weight_share"].min() < 0.7


def test_weights_that_wait_count_against_the_verdict():
    """Until its last step this is importance sampling, in which every replica is a family of its own."""
    glass = pampi.lattice((12, 12), seed=1)
    result = pampi.anneal(glass, population=2000, seed=1, resample_below=0, **SHORT)
    assert (result.steps["rho_t"][:-1] == 1).all()
    assert not result.equilibrated and result.trusted_up_to < 0.75


def test_the_population_grows_evenly_over_half_of_the_run():
    result = pampi.anneal(GLASS, population=1000, grow_from=0.4, resampling="systematic", **SHORT)
    assert result.steps["population"].tolist() == [400, *range(400, 1000, 50), *[1000] * 12]


def test_a_grown_population_stays_whole_when_it_is_carried_on(tmp_path):
    kept = {"output": tmp_path / "run.h5", "keep_population": True, "resampling": "systematic"}
    pampi.anneal(GLASS, population=1000, grow_from=0.4, **SHORT | kept)
    assert (pampi.resume(tmp_path / "run.h5", beta=6, steps=72).steps["population"][24:] == 1000).all()


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, 0.9),
        ({"schedule": "zeta2"}, 1),
        ({"culling": 0.2}, 1),
        ({"resampling": "systematic"}, 1),
        ({"moves": "flips,houdayer"}, 1),
        ({"resampling": "none"}, None),
    ],
    ids=str,
)
def test_only_the_default_schedule_chooses_a_rule(settings, expected):
    result = pampi.anneal(GLASS, beta=0.3, population=200, steps=4, sweeps=8, phase_check=False, **settings)
    assert result.summary()["resample_below"] == expected


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"resample_below": 1.5}, "resample_below"),
        ({"grow_from": 0}, "grow_from"),
        ({"resample_below": 0.5, "moves": "flips,houdayer"}, "resampling in every step"),
        ({"resample_below": 0.5, "resampling": "none"}, "need a scheme"),
        ({"grow_from": 0.5, "resampling": "none"}, "need a scheme"),
    ],
    ids=str,
)
def test_what_is_not_valid_is_refused(settings, message):
    with pytest.raises(pampi.InputError, match=message):
        pampi.anneal(GLASS, **settings)

"""Runs with cluster moves, against exact answers; and the errors and the verdict that islands give."""

from functools import partial

import numpy as np
import pytest
from exact import assert_agrees, assert_mean, assert_scatter, enumerate_ising, kaufman, transfer_matrix

import pampi
from pampi.annealing.moves import houdayer, swendsen_wang
from pampi.annealing.verdict.verdict import population_needed

HOUDAYER, SWENDSEN_WANG = "flips,houdayer", "flips,swendsen-wang"


def annealed(problem, beta, moves, *, steps, sweeps, seed=1, **settings):
    """The steps crowd where the energy still spreads widely."""
    share = np.arange(1, steps + 1) / steps
    rows = np.column_stack([beta * share / (1 + beta * (1 - share)), np.full(steps, sweeps / steps)])
    return pampi.anneal(problem, schedule=rows, moves=moves, seed=seed, overlaps=1, **settings).summary()


def assert_right(summary, exact, largest_error):
    assert summary["equilibrated"] and summary["log_z_err"] < largest_error
    for name in ("log_z", "energy"):
        assert_agrees(summary[name], summary[f"{name}_err"], getattr(exact, name), what=name)


@pytest.mark.parametrize("field", [0, 0.4])
@pytest.mark.parametrize(
    ("moves", "resampling"),
    [
        (HOUDAYER, "nearest-integer"),
        (HOUDAYER, "systematic"),
        (SWENDSEN_WANG, "nearest-integer"),
        (SWENDSEN_WANG, "none"),
        ("flips,houdayer,swendsen-wang", "multinomial"),
    ],
)
def test_enumeration(moves, resampling, field):
    problem, beta = pampi.lattice((4, 4), seed=2, field=field), 1.2
    summary = annealed(problem, beta, moves, steps=12, sweeps=48, population=60_000, resampling=resampling)
    exact = enumerate_ising(problem, beta)
    assert_right(summary, exact, 0.015)
    assert_agrees(summary["overlaps"]["q2"], summary["overlaps"]["q2_err"], exact.overlaps["q2"])


def test_several_terms():
    bonds, rng = pampi.lattice((3, 4), seed=1), np.random.default_rng(0)
    other = pampi.Ising(12, bonds.pairs[::2], rng.normal(size=12), rng.normal(size=12))
    summary = pampi.anneal(
        pampi.Terms({"bonds": bonds, "other": other}),
        **{
            "path": [[1, 0], [1, -0.7]],
            "steps": 16,
            "sweeps": 64,
            "schedule": "linear",
            "population": 40_000,
        },
        moves="flips,houdayer,swendsen-wang",
        seed=1,
    ).summary()
    pairs, couplings = [*bonds.pairs, *other.pairs], [*bonds.couplings, *(-0.7 * other.couplings)]
    assert_right(summary, enumerate_ising(pampi.Ising(12, pairs, couplings, -0.7 * other.fields), 1), 0.02)


def test_the_transfer_matrix_itself():
    strip = pampi.lattice((5, 3), periodic=False, seed=1, field=0.2)
    found, exact = transfer_matrix(strip, 3, 1.3), enumerate_ising(strip, 1.3)
    assert (found.log_z, found.energy) == pytest.approx((exact.log_z, exact.energy), rel=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("moves", "couplings", "beta", "field"),
    [
        (HOUDAYER, "gaussian", 2, 0),
        (HOUDAYER, "gaussian", 2, 0.3),
        (SWENDSEN_WANG, "gaussian", 1, 0.3),
        (SWENDSEN_WANG, "ferro", 0.8, 0),
    ],
)
def test_strips_of_1000_spins(moves, couplings, beta, field):
    strip = pampi.lattice((200, 5), couplings, periodic=False, seed=1, field=field)
    summary = annealed(strip, beta, moves, steps=100, sweeps=360, population=16_000)
    assert_right(summary, transfer_matrix(strip, 5, beta), 0.12)


def test_kaufman_through_the_critical_point():
    summary = annealed(
        pampi.lattice((24, 20), "ferro"), 0.5, SWENDSEN_WANG, steps=50, sweeps=200, population=8000
    )
    assert_right(summary, kaufman(24, 20, 0.5), 0.1)


@pytest.mark.slow
def test_island_errors_match_the_scatter_and_hide_no_bias():
    strip, beta = pampi.lattice((16, 4), periodic=False, seed=2), 2.5
    runs = [
        annealed(strip, beta, HOUDAYER, steps=12, sweeps=36, population=6000, seed=seed)
        for seed in range(100)
    ]
    assert np.mean([run["equilibrated"] for run in runs]) > 0.9
    exact = transfer_matrix(strip, 4, beta)
    for name in ("log_z", "energy"):
        values = [run[name] for run in runs]
        assert_scatter(values, [run[f"{name}_err"] for run in runs], caution=0.1, what=f"error of {name}")
        assert_mean(values, getattr(exact, name), what=name)
    overlaps = [run["overlaps"] for run in runs]
    assert_scatter([q["q2"] for q in overlaps], [q["q2_err"] for q in overlaps], caution=0.15)


@pytest.mark.parametrize("population", [1, 3, 64, 1500])
def test_a_run_that_is_too_small_is_not_trusted(population):
    glass = pampi.lattice((16, 16), seed=1)
    summary = annealed(
        glass, 3, HOUDAYER, steps=30, sweeps=30, population=population, resampling="systematic"
    )
    assert not summary["equilibrated"] and "island" in summary["verdict"]


def test_runs_with_pair_moves_must_grow_with_their_number():
    """Their bias does not average away."""
    assert population_needed(20, 50, has_islands=False) == 200
    assert population_needed(20, 4, has_islands=True) == 800
    assert population_needed(20, 50, has_islands=True) == 10_000


def test_pair_moves_do_what_single_flips_cannot():
    strip = pampi.lattice((60, 6), periodic=False, seed=1)
    exact = transfer_matrix(strip, 6, 5)
    flips, pairs = (
        annealed(strip, 5, moves, steps=60, sweeps=120, population=4000) for moves in ("flips", HOUDAYER)
    )
    assert flips["rho_t"] > 3 * pairs["rho_t"]
    assert_agrees(pairs["log_z"], pairs["log_z_err"], exact.log_z)


def correlation_of_dimers(moves, sweeps):
    """Of the energy at β = 1. Single flips cannot turn these dimers, each of which feels a field of 0.4."""
    dimers = pampi.Ising(40, np.arange(40).reshape(20, 2), np.full(20, 30.0), np.full(40, 0.2))
    profile = pampi.pilot(dimers, beta=1, moves=moves, population=20_000, window=(0, sweeps), probe_every=999)
    return profile.measurements()["correlation"][-1, -1]


CORRELATION_ERROR = np.sqrt(3 / 20_000)


def test_a_pilot_sees_the_friction_that_clusters_remove():
    """A move turns a dimer half of the time, or more rarely if it lies along the field."""
    assert_agrees(correlation_of_dimers("flips", 6), CORRELATION_ERROR, 1)
    assert_agrees(
        correlation_of_dimers(SWENDSEN_WANG, swendsen_wang.SPACING), CORRELATION_ERROR, (1 - np.exp(-0.8)) / 2
    )


def test_a_pilot_is_not_fooled_by_energy_that_partners_only_exchange():
    """The sum of a pair's two dimers changes only where both turn. One replica would keep half as much."""
    up, down = np.exp([0.4, -0.4]) / (2 * np.cosh(0.4))
    expected = 1 - (down**2 / 2 * 4**2) / (8 * up * down)  # the squared change, over the variance
    assert_agrees(correlation_of_dimers(HOUDAYER, houdayer.SPACING), CORRELATION_ERROR, expected)


def test_what_is_not_valid_is_refused():
    glass = pampi.lattice((3, 3), seed=1)
    with pytest.raises(pampi.InputError, match="need resampling"):
        pampi.anneal(glass, moves=HOUDAYER, resampling="none")
    with pytest.raises(pampi.InputError, match="not both"):
        pampi.anneal(glass, moves="auto,houdayer")
    for moves in (HOUDAYER, SWENDSEN_WANG):
        with pytest.raises(pampi.InputError, match="coupled in pairs"):
            pampi.anneal(pampi.Polynomial({(0, 1, 2): 1}, binary=False), moves=moves)
    quick = {"population": 200, "steps": 3, "sweeps": 6, "schedule": "linear", "beta": 1}
    runs = [
        pampi.anneal(glass, moves=moves, seed=seed, **quick) for seed, moves in enumerate(["flips", HOUDAYER])
    ]
    with pytest.raises(pampi.InputError, match="with pair moves"):
        pampi.combine(runs)


def test_a_combined_result_names_all_the_moves():
    quick = {"population": 200, "steps": 3, "sweeps": 6, "schedule": "linear", "beta": 1}
    magnet = pampi.lattice((3, 3), "ferro")
    runs = [
        pampi.anneal(magnet, moves=moves, seed=k, **quick) for k, moves in enumerate(["flips", SWENDSEN_WANG])
    ]
    assert pampi.combine(runs).summary()["moves"] == ["flips", "swendsen-wang"]


def test_the_dimod_sampler_takes_moves():
    """Single flips cannot turn these dimers, and a small population loses their fields to chance."""
    dimod = pytest.importorskip("dimod")
    couplings = {(site, site + 1): -30 for site in range(0, 200, 2)}
    model = dimod.BQM.from_ising(dict.fromkeys(range(200), -0.5), couplings)
    sample = partial(pampi.PopulationAnnealingSampler().sample, model, (0.01, 2), num_sweeps=200, seed=1)
    flips, clusters = (sample(moves=moves).info for moves in ("flips", SWENDSEN_WANG))
    exact = -100 * (30 + np.tanh(2))
    assert_agrees(clusters["energy"], clusters["energy_err"], exact)
    assert flips["energy"] > exact + 10

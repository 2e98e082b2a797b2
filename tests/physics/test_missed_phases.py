"""Runs that stay in the wrong phase are not trusted, and what is trusted of them is right."""

import itertools
import math
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from exact import ODDS, assert_agrees, assert_mean, enumerate_ising
from exact_families import FAMILIES, QUANTITIES, by_elimination, by_levels, case, judged, machine
from scipy import stats

import pampi
from pampi.annealing.params import TRUST
from pampi.problems.symmetry import independent_flips

CASES = Path(__file__).with_name("cases")
SMALL = {"population": 2000, "steps": 60, "sweeps": 200, "seed": 1}
MAGNET = pampi.Terms({"J": pampi.lattice((16, 16), "ferro"), "h": pampi.Ising(256, fields=np.ones(256))})
ACROSS = [(0.6, -0.04), (0.6, 0.04)]


def product(length):
    return pampi.Polynomial({tuple(range(length)): -1}, binary=True)


def plaquettes(side):
    sites, terms = np.arange(side**3).reshape((side,) * 3), {}
    for axes in itertools.combinations(range(3), 2):
        corners = [np.roll(sites, shift, axes).ravel().tolist() for shift in np.ndindex(2, 2)]
        terms |= dict.fromkeys(zip(*corners, strict=True), -0.5)
    return pampi.Polynomial(terms, binary=False)


def assert_a_phase_is_missed(result):
    assert not result.equilibrated and "can be trusted" not in result.verdict
    assert "missed a phase" in result.verdict and result.summary()["population_needed"] is None


def assert_right_where_trusted(result, log_z):
    """At the last β that the verdict holds at."""
    beta = result.trusted_up_to
    found, exact = result.reweight(beta), case(None, log_z, beta).exact
    assert found["trusted"].all()
    for name in QUANTITIES:
        assert_agrees(found[name], found[f"{name}_err"], exact[name], what=name)


def hidden_first(problem, hidden):
    """So that the visible units are summed out first."""
    is_hidden = np.bincount(problem.pairs.ravel()) > hidden
    places = np.argsort(np.argsort(~is_hidden, kind="stable"))
    return problem._moved(places, range(problem.spins))


@pytest.mark.parametrize(
    ("name", "log_z"),
    [("rbm-one-hidden", 71.894), pytest.param("rbm-trained-400x6", 325.176, marks=pytest.mark.slow)],
)
def test_boltzmann_machines(name, log_z):
    problem = pampi.read_instance(CASES / f"{name}.txt", "qubo")
    exact = partial(by_elimination, hidden_first(problem, 6))
    assert exact(1.0) == pytest.approx(log_z, abs=1e-3)
    result = pampi.anneal(problem, beta=1, seed=1)
    assert_a_phase_is_missed(result)
    assert result.trusted_up_to > 0.25
    assert_right_where_trusted(result, exact)


def test_a_phase_is_found_that_is_not_the_deepest():
    """Two hidden units together give the lowest energy. Each alone gives far more weight."""
    weights = 2.0 * np.random.default_rng(0).normal(size=(4, 200))
    problem = machine(weights, np.zeros(200), 200 * math.log(2) - np.logaddexp(0, weights).sum(axis=1))
    result = pampi.anneal(problem, beta=1, **SMALL)
    assert by_elimination(problem, 1.0) > result.log_z + 1
    assert_a_phase_is_missed(result)
    assert_right_where_trusted(result, partial(by_elimination, problem))


def test_a_long_product():
    result = pampi.anneal(product(24), beta=24, seed=1)
    assert not result.equilibrated
    assert 24 <= result.summary()["log_z_at_least"] <= 24.0007
    assert_right_where_trusted(result, by_levels([-1, 0], [1, 2**24 - 1]))


@pytest.mark.slow
def test_a_state_that_few_replicas_come_upon():
    """Luck decides how many do so while they can still leave it. Some runs then rest on a few lineages."""
    exact = by_levels([-1, 0], [1, 2**20 - 1])
    results = [pampi.anneal(product(20), beta=11.2, seed=seed) for seed in range(8)]
    assert any("a few lineages" in result.verdict for result in results)
    for result in results:
        assert_right_where_trusted(result, exact)


def test_errors_allow_for_a_needle_that_no_replica_has():
    terms = {(site,): 0.25 for site in range(20)} | {tuple(range(20)): -14}
    exact = by_levels([k / 4 - 14 * (k == 20) for k in range(21)], [math.comb(20, k) for k in range(21)])
    assert_right_where_trusted(pampi.anneal(pampi.Polynomial(terms, binary=True), beta=0.5, seed=4), exact)


def test_a_wide_phase_behind_a_needle():
    """With all 30 gates open, the other variables are free. The lowest energy is elsewhere."""
    gates, others = tuple(range(30)), range(30, 110)
    terms = {gates: -75} | {(site,): -1 for site in others} | {(*gates, site): 1 for site in others}
    assert_a_phase_is_missed(pampi.anneal(pampi.Polynomial(terms, binary=True), beta=2, **SMALL))


@pytest.mark.parametrize("end", [(0, 0), (0.2, 0)])
def test_a_phase_is_missed_even_if_the_path_warms_up_again(end):
    result = pampi.anneal(MAGNET, path=[(0.6, -0.04), (0.6, -0.001), end], **SMALL | {"population": 6000})
    assert not result.equilibrated and result.trusted_up_to < math.hypot(0.6, 0.04) + 0.04


def test_heating_a_run_does_not_widen_its_trust(tmp_path):
    terms = {(site,): 0.25 for site in range(40)} | {tuple(range(40)): -24}
    problem, file = pampi.Polynomial(terms, binary=True), tmp_path / "run.h5"
    before = pampi.anneal(problem, beta=3, keep_population=True, output=file, **SMALL)
    after = pampi.resume(file, beta=0.2)
    assert_a_phase_is_missed(after)
    assert after.trusted_up_to == pytest.approx(before.trusted_up_to, abs=0.15)


def test_a_hidden_phase_with_many_free_spins():
    """Its one heated state has 2⁻⁴⁰ of its weight."""
    problem = pampi.Polynomial({tuple(range(40)): -1}, binary=True, labels=range(80))
    assert_a_phase_is_missed(pampi.anneal(problem, beta=26, **SMALL))


@pytest.mark.slow
@pytest.mark.parametrize("more", [{}, {"runs": 8}, {"until_trusted": True}], ids=str)
def test_a_path_through_zero_field(more):
    result = pampi.anneal(MAGNET, path=[(0.6, -0.02), (0.6, 0.02)], seed=1, **more)
    assert not result.equilibrated and 0.5 < result.trusted_up_to < 0.625
    assert 312 < result.summary()["log_z_at_least"] < 314.8


@pytest.mark.parametrize(
    "more",
    [{}, {"runs": 3}, {"resampling": "none", "sweeps": 600}, {"moves": "flips,houdayer"}, {"culling": 0.1}],
    ids=str,
)
def test_every_kind_of_run_is_checked(more):
    assert_a_phase_is_missed(pampi.anneal(MAGNET, path=ACROSS, **SMALL | {"population": 4000} | more))


def test_a_phase_is_missed_even_if_the_path_turns_back():
    result = pampi.anneal(MAGNET, path=[*ACROSS, ACROSS[0]], **SMALL | {"population": 4000})
    assert_a_phase_is_missed(result)
    assert result.trusted_up_to < math.hypot(*ACROSS[0]) + 0.04


def test_a_phase_that_cooling_rightly_dropped_is_no_reason_for_doubt():
    assert pampi.anneal(MAGNET, path=ACROSS[:1], **SMALL | {"population": 4000}).equilibrated


@pytest.mark.slow
def test_the_plaquette_model():
    """One of its 2²⁸ ordered valleys has less weight than the disordered phase. All together have more."""
    result = pampi.anneal(plaquettes(10), beta=0.545, seed=1)
    assert_a_phase_is_missed(result)
    assert 0.48 < result.trusted_up_to < 0.525


def test_symmetries_are_counted():
    assert independent_flips(plaquettes(4)) == 3 * 4 - 2
    assert independent_flips(product(5)) == 0
    assert independent_flips(pampi.Polynomial({(0, 1, 2): 1}, binary=False, clauses=[{0: 1}])) == 1


def test_until_trusted_does_not_grow_what_replicas_cannot_cure():
    summary = pampi.anneal(product(40), beta=40, until_trusted=True, seed=1).summary()
    assert summary["complete"] and not summary["equilibrated"]
    assert (summary["population"], len(summary["trials"])) == (2000, 1)


def test_the_check_changes_no_estimate_and_can_be_turned_off():
    checked, unchecked = (pampi.anneal(product(40), beta=40, phase_check=on, **SMALL) for on in (True, False))
    for name, column in checked.steps.items():
        np.testing.assert_array_equal(column, unchecked.steps[name], name)
    assert unchecked.equilibrated and "were not looked for" in unchecked.verdict
    assert unchecked.summary()["log_z_at_least"] is None


@pytest.mark.filterwarnings("ignore:the runs took different steps")
@pytest.mark.parametrize("steps", [60, 3])
def test_one_checked_run_speaks_for_those_that_it_is_combined_with(steps):
    anneal = partial(pampi.anneal, product(40), beta=40, schedule="linear", **SMALL)
    runs = [anneal(steps=steps, phase_check=False), anneal(seed=2)]
    assert_a_phase_is_missed(pampi.combine(runs))


def test_heating_estimates_z_without_bias_where_it_starts_from_all_ground_states(monkeypatch):
    """Then the bound is tight, if no replica is dropped. A wrong sign or a lost factor would show."""
    monkeypatch.setattr("pampi.annealing.verdict.heating.TRUST", replace(TRUST, escape=math.inf))
    problem = pampi.lattice((3, 3), "ferro")
    ratios = []
    for seed in range(60):
        result = pampi.anneal(
            problem, beta=0.3, population=64, steps=8, sweeps=100, schedule="linear", seed=seed
        )
        log = result._job.runs[0].logs["heating"]
        ratios.append(np.exp(log["log_z"][log["step"] == 0]).sum() / 2**9)
    assert_mean(ratios, 1.0)
    assert np.std(ratios) < 0.5


@pytest.mark.slow
def test_the_bound_fails_no_more_often_than_it_says():
    """With a few sweeps only, so that the heated estimate scatters widely."""
    failures, count = 0, 150
    for seed in range(count):
        problem, beta = pampi.lattice((3, 4), seed=seed, field=0.2), 0.1 * (1 + seed % 10)
        result = pampi.anneal(
            problem, beta=beta, population=64, steps=3, sweeps=3, schedule="linear", seed=seed
        )
        failures += result.summary()["log_z_at_least"] > enumerate_ising(problem, beta).log_z
    assert failures <= stats.binom.isf(ODDS, count, TRUST.risk)


@pytest.mark.slow
def test_trusted_runs_agree_with_exact_answers():
    """One seed of benchmarks/calibration.py."""
    distances, doubted = [], 0
    for (name, family), end in itertools.product(FAMILIES.items(), ("hot", "cold")):
        is_trusted, own, is_too_high = judged(name, end, seed=1000)
        assert not is_too_high
        distances += [own] if is_trusted else []
        doubted += not is_trusted and not (end == "cold" and family.hides_a_phase)
    assert doubted <= stats.binom.isf(ODDS, 2 * len(FAMILIES), 0.01)
    assert_agrees(distances, 1.0, 0.0, what="the distance in error bars")
    low, high = np.sqrt(stats.chi2.ppf([ODDS, 1 - ODDS], len(distances)) / len(distances))
    scatter = np.sqrt(np.mean(np.square(distances), axis=0))
    assert np.all((0.8 * low < scatter) & (scatter < 1.25 * high))

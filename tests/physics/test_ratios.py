"""The susceptibility, the Binder ratio and ξ/L, from m and from q, against enumeration."""

import math
from functools import cache

import numpy as np
import pytest
from exact import assert_agrees, assert_scatter, enumerate_ising
from hypothesis import example, given, settings
from hypothesis import strategies as st

import pampi
from pampi.annealing.observables import pooling as pool
from pampi.annealing.observables.ratios import xi_over_l
from pampi.problems.geometry import Geometry
from pampi.problems.order import longest_waves

SQUARE = pampi.lattice((4, 4), seed=5)
FRUSTRATED = pampi.Ising(16, SQUARE.pairs, SQUARE.couplings + 0.6)  # the bias keeps χ(0) of m above χ(k)
SETTINGS = {"beta": 0.7, "steps": 6, "sweeps": 24, "schedule": "linear", "order": "random", "overlaps": 2}
RATIOS = ("susceptibility", "susceptibility_k", "binder", "xi_over_l")


def tables(result):
    """From m and from q, at the steps where all was measured."""
    steps, overlaps = result.steps, result.overlaps
    return {"m": {name: column[overlaps["step"]] for name, column in steps.items()}, "q": overlaps}


def assert_exact(result, problem, sides, freedom=31, precision=0.1):
    for of, table in tables(result).items():
        for row, beta in enumerate(table["beta"]):
            exact = enumerate_ising(problem, beta)
            wanted = exact.ratios(sides, of)
            if of == "q":
                wanted |= {name: exact.overlaps[name] for name in ("weight_near_zero", "link_overlap")}
            found, errors = (np.array([table[name + end][row] for name in wanted]) for end in ("", "_err"))
            what = f"{list(wanted)} from {of}"
            assert_agrees(found, errors, list(wanted.values()), freedom=freedom, what=what)
            assert np.all(errors < precision * np.abs(found)), f"{what} are too rough to test"


def test_the_lattice_is_frustrated():
    assert enumerate_ising(FRUSTRATED, 1).ground_energy > 1 - np.abs(FRUSTRATED.couplings).sum()


@pytest.mark.parametrize("resampling", ["nearest-integer", "none"])
def test_one_run_matches_enumeration(resampling):
    given = {"population": 400_000, "resampling": resampling, "lattice": "4x4", "seed": 1}
    assert_exact(pampi.anneal(FRUSTRATED, **given, **SETTINGS), FRUSTRATED, (4, 4))


@pytest.mark.parametrize("resampling", ["nearest-integer", "none"])
@pytest.mark.slow
def test_many_small_runs_match_enumeration(resampling):
    given = {"population": 600, "runs": 150, "resampling": resampling, "lattice": (4, 4), "seed": 1}
    result = pampi.anneal(FRUSTRATED, **given, **SETTINGS)
    assert_exact(result, FRUSTRATED, (4, 4), freedom=60, precision=0.15)


def test_ratios_are_taken_after_the_runs_are_averaged():
    results = [pampi.anneal(FRUSTRATED, population=8, lattice="4x4", seed=k, **SETTINGS) for k in range(6)]
    combined = pampi.combine(results)
    weights = [math.exp(r.log_z + r._job.runs[0].steps["log_size_factor"][-1]) for r in results]
    second, fourth, chi_k = (
        np.average([result.steps[name][-1] for result in results], weights=weights)
        for name in ("magnetisation2", "magnetisation4", "susceptibility_k")
    )
    assert combined.susceptibility == pytest.approx(16 * second)
    assert combined.binder == pytest.approx((3 - fourth / second**2) / 2)
    assert combined.xi_over_l == pytest.approx(
        math.sqrt(16 * second / chi_k - 1) / (8 * math.sin(math.pi / 4))
    )


@pytest.mark.parametrize(
    ("sides", "periodic"),
    [((2, 5), True), ((4, 1, 4), True), ((3, 2, 3), True), ((2, 2, 2), True), ((12,), True), ((4, 4), False)],
)
def test_other_shapes_match_enumeration(sides, periodic):
    problem = pampi.lattice(sides, "ferro", periodic=periodic)
    beta = 0.9 * problem.spins / problem.couplings.sum() * (1 if len(sides) == 1 else 0.7)
    result = pampi.anneal(problem, population=30_000, seed=1, **SETTINGS | {"beta": beta, "overlaps": 1})
    assert_exact(result, problem, sides)


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(st.lists(st.sampled_from([1, 2, 3, 5, 8, 9, 13, 17]), min_size=1, max_size=3), st.integers(0, 2**32))
@example([70, 70], 0)  # lines longer than a word
@example([4, 4, 4, 4], 0)
def test_the_compiled_waves_are_those_of_a_fourier_transform(sides, seed):
    sites, waves = math.prod(sides), longest_waves(Geometry(tuple(sides)))
    if sites == 1:
        assert waves is None
        return
    chances = np.array([[0], [1], [0.97], *[[0.5]] * 32])  # more rows than are taken at once
    down = np.zeros((len(chances), -(-sites // 64) * 64), bool)
    down[:, :sites] = np.random.default_rng(seed).random((len(chances), sites)) < chances
    transform = np.fft.fftn((1 - 2 * down[:, :sites]).reshape(-1, *sides), axes=range(1, len(sides) + 1))
    along = np.eye(len(sides), dtype=int)[np.equal(sides, max(sides))]
    wanted = np.mean([np.abs(transform[(slice(None), *k)] / sites) ** 2 for k in along], axis=0)
    found = waves.powers(np.packbits(down, axis=1, bitorder="little").view(np.uint64))
    assert found == pytest.approx(wanted, rel=1e-9, abs=1e-25)
    assert not found[:2].any()


def test_a_list_of_betas_says_where_to_measure(tmp_path):
    asked = {"beta": 1, "steps": 10, "sweeps": 10, "schedule": "linear", "population": 200, "seed": 1}
    every = pampi.anneal(SQUARE, overlaps=10, **asked)
    for _ in range(2):  # the second finds the first one's file
        some = pampi.anneal(SQUARE, overlaps=(0.6, 0.3), output=tmp_path / "run.h5", resume=True, **asked)
        assert some.overlaps["step"].tolist() == [3, 6, 10]
        assert np.array_equal(some.overlaps["q2"], every.overlaps["q2"][[2, 5, 9]])
        assert np.flatnonzero(np.isfinite(some.steps["susceptibility_k"])).tolist() == [3, 6, 10]
    with pytest.raises(pampi.InputError, match="each beta in overlaps"):
        pampi.anneal(SQUARE, overlaps=[0.5, -1], **asked)


def test_the_weight_near_zero_includes_its_edges():
    overlaps = pampi.anneal(pampi.Ising(10), population=999, schedule=[[0, 0]], seed=1).overlaps
    assert overlaps["q_values"][4:7] == pytest.approx([-0.2, 0, 0.2])
    assert overlaps["weight_near_zero"][0] == pytest.approx(overlaps["distribution"][0, 4:7].sum())


@pytest.mark.parametrize("runs", [1, 3])
def test_what_is_not_defined_is_null(runs):
    def summary(problem, **more):
        return pampi.anneal(problem, population=2000, runs=runs, seed=1, **SETTINGS | more).summary()

    def has_length(found):
        assert found["susceptibility"] is not None and found["binder"] is not None
        assert (found["xi_over_l"] is None) == (found["xi_over_l_err"] is None)
        return found["xi_over_l"] is not None

    ferromagnet = pampi.lattice((4, 4), "ferro")
    for found in (summary(FRUSTRATED), summary(pampi.lattice([1]))):
        assert not has_length(found) and not has_length(found["overlaps"])
    antiferromagnet = summary(pampi.Ising(16, SQUARE.pairs, -np.ones(32)), lattice="4x4", beta=0.2)
    assert not has_length(antiferromagnet) and has_length(antiferromagnet["overlaps"])
    twisted = summary(pampi.lattice((4, 4), "ferro", antiperiodic=True))
    assert not has_length(twisted) and has_length(twisted["overlaps"])
    assert not has_length(summary(ferromagnet, beta=8, steps=40, sweeps=200))  # frozen, so χ(k) is 0
    assert has_length(summary(ferromagnet, beta=0.3, overlaps=0))
    assert np.isnan(xi_over_l(np.array([1.0, 1.0, 0.0]), np.array([2.0, 0.0, 0.0]), 4)).all()


def test_two_runs_give_a_domain_walls_free_energy():
    problems = [pampi.lattice((4, 4), seed=3, antiperiodic=twist) for twist in (False, True)]
    plain, twisted = (pampi.anneal(p, population=50_000, seed=k, **SETTINGS) for k, p in enumerate(problems))
    # The exact answer comes from couplings that are reversed here, and not by pampi.lattice.
    first, second = problems[0].pairs.T
    by_hand = pampi.Ising(
        16, problems[0].pairs, np.where(second - first == 12, -1, 1) * problems[0].couplings
    )
    exact = enumerate_ising(problems[0], 0.7).log_z - enumerate_ising(by_hand, 0.7).log_z
    error = math.hypot(plain.log_z_err, twisted.log_z_err)
    assert by_hand.fingerprint() == problems[1].fingerprint()
    assert abs(exact) > 8 * error
    assert_agrees(plain.log_z - twisted.log_z, error, exact)
    wanted = enumerate_ising(by_hand, 0.7).ratios((4, 4), "q")["xi_over_l"]
    assert_agrees(twisted.overlaps["xi_over_l"][-1], twisted.overlaps["xi_over_l_err"][-1], wanted)


@cache
def many_runs(resampling):
    given = {"population": 3000, "resampling": resampling, "lattice": "4x4", "overlaps": 1, "beta": 0.5}
    return [pampi.anneal(FRUSTRATED, seed=seed, **SETTINGS | given) for seed in range(400)]


def assert_calibrated(results, cautions):
    found = [tables(result) for result in results]
    for of, caution in cautions.items():
        for name in RATIOS + ("weight_near_zero",) * (of == "q"):
            values, errors = ([each[of][name + end][-1] for each in found] for end in ("", "_err"))
            assert_scatter(values, errors, caution=caution, what=f"error of {name} from {of}")


@pytest.mark.slow
@pytest.mark.parametrize("resampling", ["nearest-integer", "none"])
def test_the_errors_of_one_run_match_the_scatter(resampling):
    """Each is the largest of two or three estimates, which lifts it a little."""
    assert_calibrated(many_runs(resampling), {"m": 0.07, "q": 0.15})


@pytest.mark.slow
def test_the_errors_of_combined_runs_match_the_scatter(monkeypatch):
    """So few runs take the larger of their own errors and a bootstrap's."""
    monkeypatch.setattr(pool, "RESAMPLES", 30)  # for speed
    results = many_runs("nearest-integer")
    assert_calibrated([pampi.combine(results[k : k + 5]) for k in range(0, 400, 5)], {"m": 0.2, "q": 0.25})

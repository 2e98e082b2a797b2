"""P(q), the replicon, thermal boundaries, staggered order, correlations and kept states."""

import itertools
from functools import cache

import numpy as np
import pytest
from exact import assert_agrees, assert_mean, assert_scatter, enumerate_ising
from scipy.special import logsumexp

import pampi

BETA = 0.7
METHODS = {
    "default": {},
    "weighted": {
        "resampling": "none",
        "schedule": "linear",
        "steps": 60,
        "sweeps": 240,
        "population": 20_000,
    },
    "several runs": {"runs": 12, "population": 1500, "schedule": "linear", "steps": 20, "sweeps": 60},
}
by_method = pytest.mark.parametrize("method", METHODS)


@cache
def annealed(description, method):
    return pampi.anneal(pampi.lattice(description), beta=BETA, seed=1, overlaps=2, **METHODS[method])


def states_and_chances(problem, beta=BETA):
    states = np.array(list(itertools.product((1.0, -1.0), repeat=problem.spins)))
    exponents = -beta * problem.energy(states)
    return states, np.exp(exponents - logsumexp(exponents))


def susceptibilities(correlation, sides, cell_sites=1):
    """χ(0), χ(k) and ξ/L, from a matrix over the sites."""
    side, places = max(sides), np.indices(sides).reshape(len(sides), -1).repeat(cell_sites, axis=1)
    waves = [
        np.exp(2j * np.pi * own / side) for own, length in zip(places, sides, strict=True) if length == side
    ]
    chi_0 = correlation.sum() / len(correlation)
    chi_k = np.mean([(wave @ correlation @ wave.conj()).real for wave in waves]) / len(correlation)
    return chi_0, chi_k, np.sqrt(chi_0 / chi_k - 1) / (2 * side * np.sin(np.pi / side))


def check(table, name, exact, method):
    freedom = METHODS[method].get("runs", 32) - 1
    assert_agrees(table[name][-1], table[f"{name}_err"][-1], exact, freedom=freedom, what=name)


@by_method
@pytest.mark.parametrize(
    ("description", "sides", "cell_sites"),
    [("gaussian:4x3,seed=1,field=0.3", (4, 3), 1), ("pmj:3x2,honeycomb,random-field=0.5", (3, 2), 2)],
)
def test_the_replicon_and_the_correlations(description, sides, cell_sites, method):
    result = annealed(description, method)
    states, chances = states_and_chances(result.problem)
    means, products = chances @ states, states.T @ (chances[:, None] * states)
    chi_0, chi_k, length = susceptibilities((products - np.outer(means, means)) ** 2, sides, cell_sites)
    for name, exact in {"susceptibility": chi_0, "susceptibility_k": chi_k, "xi_over_l": length}.items():
        check(result.overlaps, f"replicon_{name}", exact, method)
    assert (
        result.summary()["overlaps"]["replicon_susceptibility_err"] < chi_0 / 10
    )  # or the checks would be empty
    check(result.overlaps, "susceptibility_k", susceptibilities(products**2, sides, cell_sites)[1], method)

    found = result.correlations
    assert np.array_equal(found["pairs"], result.problem.pairs) and found["bonds_err"].max() < 0.02
    check(found, "spins", means, method)
    check(found, "bonds", products[tuple(found["pairs"].T)], method)


@by_method
@pytest.mark.parametrize("description", ["gaussian:3x3,seed=2", "gaussian:3x3,seed=2,field=0.2"])
def test_the_distribution_has_errors_and_is_symmetric_where_the_problem_is(description, method):
    overlaps = annealed(description, method).overlaps
    states, chances = states_and_chances(pampi.lattice(description))
    agreeing = ((states @ states.T + 9) // 2).astype(int)
    check(overlaps, "distribution", np.bincount(agreeing.ravel(), np.outer(chances, chances).ravel()), method)
    is_symmetric = np.array_equal(overlaps["distribution"], overlaps["distribution"][:, ::-1])
    assert is_symmetric == ("field" not in description) == ("replicon_susceptibility" not in overlaps)


@by_method
@pytest.mark.parametrize("lattice", ["gaussian:3x3", "gaussian:3x3,triangular,field=0.1", "ferro:2x2x2"])
def test_thermal_boundaries_sum_over_the_sectors(lattice, method):
    result, periodic = annealed(f"{lattice},seed=3,thermal", method), pampi.lattice(f"{lattice},seed=3")
    sites, summary = periodic.spins, result.summary()
    states, chances = states_and_chances(result.problem)
    log_z = logsumexp(-BETA * result.problem.energy(states))
    check(result.steps, "log_z", log_z, method)
    for signs in itertools.product((1, -1), repeat=result.problem.spins - sites):
        name = "sector_" + "".join("p" if sign > 0 else "a" for sign in signs)
        share = chances[(states[:, sites:] == signs).all(axis=1)].sum()
        check(result.steps, name, share, method)
        assert summary[name] == pytest.approx(result.steps[name][-1], rel=1e-14)
        if min(signs[1:]) > 0:  # these two can be made without the spins of the boundaries
            twin = pampi.lattice(f"{lattice},seed=3,{'periodic' if signs[0] > 0 else 'antiperiodic'}")
            assert np.log(share) + log_z == pytest.approx(enumerate_ising(twin, BETA).log_z)
    products = states[:, :sites].T @ (chances[:, None] * states[:, :sites])
    check(result.steps, "susceptibility", products.sum() / sites, method)
    check(result.overlaps, "q2", np.mean(products**2), method)
    check(result.correlations, "bonds", products[tuple(periodic.pairs.T)], method)


@by_method
@pytest.mark.parametrize("shape", ["4x4", "3x2,honeycomb", "3x3,open"])
def test_staggered_order_is_that_of_the_ferromagnet(shape, method):
    result = annealed(f"antiferro:{shape}", method)
    states, chances = states_and_chances(pampi.lattice(f"ferro:{shape}"))
    geometry, m = result.problem.geometry, states.mean(axis=1)
    chi_0, chi_k, _ = susceptibilities(
        states.T @ (chances[:, None] * states), geometry.sides, geometry.cell.sites
    )
    exact = {"susceptibility": chi_0, "susceptibility_k": chi_k, "abs_magnetisation": chances @ np.abs(m)}
    for name, value in exact.items():
        check(result.staggered, name, value, method)
    assert result.summary()["staggered"]["susceptibility"] > 10 * result.susceptibility


@pytest.mark.parametrize("description", ["antiferro:3x3", "antiferro:4x4,triangular", "ferro:4x4", "pmj:4x4"])
def test_there_is_no_staggered_order_elsewhere(description):
    assert not pampi.lattice(description).is_antiferromagnet


@by_method
@pytest.mark.parametrize(
    "description",
    [
        "antiferro:2x2,kagome",
        "gaussian:12,complete",
        "pmj:12,regular=3,dilution=0.2",
        "ferro:4x3,triangular,open",
    ],
)
def test_ln_z_on_other_graphs(description, method):
    exact, result = enumerate_ising(pampi.lattice(description), BETA), annealed(description, method)
    check(result.steps, "log_z", exact.log_z, method)
    check(result.steps, "energy", exact.energy, method)


def test_the_triangular_antiferromagnet_has_wanniers_entropy():
    """A torus adds a constant to the entropy, which the difference of two sizes does not have."""
    small, large = (
        pampi.anneal(pampi.lattice(f"antiferro:{L}x{L},triangular"), beta=5, seed=1) for L in (9, 18)
    )
    assert small.equilibrated and large.equilibrated and large.best_energy == -(18**2)
    entropies, errors = (
        np.array([each.steps[name][-1] for each in (small, large)]) for name in ("entropy", "entropy_err")
    )
    assert_agrees(np.diff(entropies) / 243, np.hypot(*errors) / 243, 0.323066)
    assert np.hypot(*errors) / 243 < 2e-4


@pytest.mark.parametrize("resampling", ["nearest-integer", "none"])
def test_states_are_kept_along_the_way(resampling, tmp_path):
    problem, settings = (
        pampi.lattice((3, 3), seed=1),
        {"beta": 1, "steps": 9, "sweeps": 30, "population": 900},
    )
    settings |= {"schedule": "linear", "resampling": resampling, "states_at": [0, 0.37], "phase_check": False}
    means = []
    for seed in range(12):
        result = pampi.anneal(problem, seed=seed, states_kept=300, **settings)
        kept = result.states_at(0.37)
        means.append(np.average(problem.energy(kept["states"]), weights=np.exp(kept["log_weights"])))
    assert_mean(means, enumerate_ising(problem, 0.37).energy)
    assert len(kept["states"]) == 300 and len(set(result.states_at(0)["families"])) == 300
    with pytest.raises(pampi.InputError, match=r"kept at 0, 0\.37, not"):
        result.states_at(0.5)

    pampi.anneal(problem, seed=1, output=tmp_path / "all.h5", **settings)
    stored = pampi.load(tmp_path / "all.h5")
    kept, (step,) = stored.states_at(0.37), np.flatnonzero(stored.steps["beta"] == 0.37)
    assert len(kept["states"]) == min(stored.steps["population"][step], 900)


@pytest.mark.slow
@pytest.mark.parametrize(("field", "beta"), [(0, 0.3), (0, 3), (0.2, 2)])
def test_errors_over_teams_match_the_scatter(field, beta):
    problem = pampi.lattice((4, 4, 4), seed=1, field=field)
    settings = {
        "population": 8000,
        "beta": beta,
        "steps": 40,
        "sweeps": 60,
        "schedule": "linear",
        "overlaps": 1,
    }
    results = [pampi.anneal(problem, seed=seed, phase_check=False, **settings) for seed in range(60)]
    tables = [result.overlaps for result in results]
    for name in ("q", "q2", "link_overlap", *["replicon_susceptibility"] * bool(field)):
        values, errors = ([table[name + ending][-1] for table in tables] for ending in ("", "_err"))
        assert_scatter(values, errors, caution=0.3, what=name)  # the larger of two cuts is taken
    if beta == 3:  # partners in order would give each family one other, and a scatter of √(ρ/R)
        in_order = np.sqrt(np.mean([result.rho_t * result.overlaps["q2"][-1] for result in results]) / 8000)
        assert np.std([table["q"][-1] for table in tables]) < in_order / 2

"""Runs with learned droplets against exact answers, and when the default takes them."""

import h5py
import numpy as np
import pytest
from exact import assert_agrees, enumerate_ising, transfer_matrix
from handing_in import handed_in, tuned
from polynomial_cases import written
from scipy.linalg import block_diag
from scipy.special import logsumexp
from small_problems import all_states

import pampi
from pampi.annealing.moves import Droplets
from pampi.annealing.params import DROPLETS as PARAMS
from pampi.jobs import ANNEALING

DROPLETS = "flips,droplets"
SHORT = {"steps": 24, "sweeps": 72, "schedule": "linear", "population": 40_000, "seed": 1, "overlaps": 1}
GLASS = pampi.lattice((12, 12), seed=3)
SMALL_DEFAULT = {"population": 2000, "steps": 40, "sweeps": 500, "seed": 1, "phase_check": False}


def assert_right(summary, exact, largest_error):
    assert summary["equilibrated"] and summary["log_z_err"] < largest_error
    for name in ("log_z", "energy"):
        assert_agrees(summary[name], summary[f"{name}_err"], getattr(exact, name), what=name)


@pytest.fixture
def at_every_stage():
    """In a small problem, few stages would keep their droplets."""
    with tuned(PARAMS, melted=1, least_gain=0):
        yield


def droplets_of(result):
    return len(result._job.move_data["droplets/starts"]) - 1


@pytest.mark.parametrize("field", [0, 0.4])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"resampling": "none"},
        {"moves": "flips,droplets,houdayer"},
        {"resample_below": 0.7, "grow_from": 0.25, "order": "random", "update": "heat-bath"},
    ],
    ids=str,
)
def test_enumeration(settings, field, at_every_stage):
    problem = pampi.lattice((4, 4), seed=2, field=field)
    result = pampi.anneal(problem, beta=2, **SHORT | {"moves": DROPLETS} | settings)
    summary, exact = result.summary(), enumerate_ising(problem, 2)
    assert droplets_of(result) > 10
    assert_right(summary, exact, 0.015)
    assert_agrees(summary["overlaps"]["q2"], summary["overlaps"]["q2_err"], exact.overlaps["q2"])


@pytest.mark.parametrize("binary", [False, True])
def test_products_and_clauses(binary, at_every_stage):
    model = written(14, [2, 3, 4], products=20, clauses=12, seed=5, binary=binary)
    result = pampi.anneal(model.problem(), beta=3, moves=DROPLETS, **SHORT)
    assert droplets_of(result) > 10 and result.log_z_err < 0.02
    assert_agrees(result.log_z, result.log_z_err, logsumexp(-3 * model.objectives(model.all_states())))


def test_several_terms(at_every_stage):
    bonds, rng = pampi.lattice((3, 4), seed=1), np.random.default_rng(0)
    other = pampi.Ising(12, bonds.pairs[::2], rng.normal(size=12), rng.normal(size=12))
    terms = pampi.Terms({"bonds": bonds, "other": other})
    result = pampi.anneal(terms, path=[[1.5, 0], [1.5, -0.7]], moves=DROPLETS, **SHORT)
    couplings = [*(1.5 * bonds.couplings), *(-0.7 * other.couplings)]
    whole = pampi.Ising(12, [*bonds.pairs, *other.pairs], couplings, -0.7 * other.fields)
    assert droplets_of(result) > 10
    assert_agrees(result.log_z, result.log_z_err, enumerate_ising(whole, 1).log_z)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("field", "settings"),
    [(0, {}), (0.3, {}), (0, {"moves": "flips,droplets,houdayer"}), (0, {"grow_from": 0.25})],
    ids=str,
)
def test_the_default_on_cold_strips_of_1000_spins(field, settings):
    strip = pampi.lattice((125, 8), periodic=False, seed=1, field=field)
    summary = pampi.anneal(strip, beta=5, seed=1, population=15_000, **settings).summary()
    assert "droplets" in summary["moves"]
    assert_right(summary, transfer_matrix(strip, 8, 5), 0.08)


def test_droplets_do_what_single_flips_cannot():
    strip = pampi.lattice((50, 6), periodic=False, seed=1)
    flips, droplets = (
        pampi.anneal(strip, beta=5, moves=moves, **SMALL_DEFAULT | {"steps": 60}) for moves in ("flips", None)
    )
    assert flips.summary()["rho_t"] > 4 * droplets.summary()["rho_t"]
    assert_agrees(droplets.log_z, droplets.log_z_err, transfer_matrix(strip, 6, 5).log_z)


@pytest.mark.parametrize(
    ("problem", "settings", "is_taken"),
    [
        pytest.param(GLASS, {}, True, id="a cold glass"),
        pytest.param(GLASS, {"moves": "auto", "schedule": "linear"}, True, id="auto, with no pilot"),
        pytest.param(GLASS, {"beta": 0.5}, False, id="a hot glass"),
        pytest.param(GLASS, {"population": 200}, False, id="a small run"),
        pytest.param(GLASS, {"schedule": "zeta2"}, False, id="a named schedule"),
        pytest.param(GLASS, {"moves": "flips"}, False, id="named moves"),
        pytest.param(pampi.lattice((16, 16), "ferro"), {}, False, id="a ferromagnet"),
    ],
)
def test_what_the_default_takes(problem, settings, is_taken):
    summary = pampi.anneal(problem, **SMALL_DEFAULT | settings).summary()
    assert ("droplets" in summary["moves"]) == ("droplets" in (summary["move_choice"] or "")) == is_taken


def one_hot_groups():
    """Flips freeze long before the costs matter, and a droplet of two bits still moves a group's 1."""
    group = 40 * np.triu(np.ones((4, 4)), 1) - 20 * np.eye(4)
    return [group + np.diag(costs) for costs in np.random.default_rng(0).normal(size=(24, 4))]


def test_droplets_get_sweeps_where_flips_have_frozen():
    groups, bits = one_hot_groups(), all_states(4, (0, 1))
    result = pampi.anneal(pampi.from_matrix(block_diag(*groups), "qubo"), beta=10, seed=1)
    exact = sum(logsumexp(-10 * ((bits @ group) * bits).sum(axis=1)) for group in groups)
    assert result.equilibrated and result.log_z_err < 0.05
    assert_agrees(result.log_z, result.log_z_err, exact)


def test_the_verdict_searches_a_glass_longer(monkeypatch):
    """Droplets lower ρ_t within the valleys that were found, and so make it easier to overlook one."""
    rounds, search = [], ANNEALING.quick_search
    monkeypatch.setattr(ANNEALING, "quick_search", lambda *given: rounds.append(given[2]) or search(*given))
    for problem in (GLASS, pampi.lattice((12, 12), "ferro")):
        pampi.anneal(problem, population=4000, steps=40, sweeps=500, seed=1)
    assert rounds == [3, 0]


def test_naming_what_the_default_chose_repeats_the_run():
    chosen = pampi.anneal(GLASS, **SMALL_DEFAULT)
    named = pampi.anneal(GLASS, moves=DROPLETS, resample_below=0.9, **SMALL_DEFAULT)
    assert chosen.log_z == named.log_z


def test_a_profile_lends_its_library_to_its_own_instance_alone(tmp_path, monkeypatch):
    probing = {"population": 512, "culling": 0.3, "window": (4, 8), "probe_every": 4}
    pampi.pilot(GLASS, beta=5, moves=DROPLETS, output=tmp_path / "pilot.h5", **probing)
    learned_for, make_data = [], Droplets.make_data
    monkeypatch.setattr(
        Droplets, "make_data", lambda problem, *rest: learned_for.append(problem) or make_data(problem, *rest)
    )
    other, run = pampi.lattice((10, 10), seed=4), SMALL_DEFAULT | {"sweeps": 40, "moves": DROPLETS}
    pampi.anneal(GLASS, profile=tmp_path / "pilot.h5", output=tmp_path / "run.h5", **run)
    pampi.anneal(other, profile=tmp_path / "pilot.h5", **run)
    assert learned_for == [other]
    with h5py.File(tmp_path / "pilot.h5") as pilot, h5py.File(tmp_path / "run.h5") as result:
        assert np.array_equal(*(file["moves/droplets/sites"] for file in (pilot, result)))


def test_a_default_run_resumes_under_the_same_command_and_no_other(tmp_path):
    start = SMALL_DEFAULT | {"output": tmp_path / "run.h5", "resume": True}
    with (
        handed_in(observer=lambda job: job.runs and len(job.runs[0].steps) > 25),
        pytest.raises(pampi.Stopped),
    ):
        pampi.anneal(GLASS, **start)
    with pytest.raises(pampi.InputError, match="moves = flips,droplets, not flips"):
        pampi.anneal(GLASS, moves="flips", **start)
    with pytest.raises(pampi.InputError, match=r"resample_below = 0\.9, not 1"):
        pampi.anneal(GLASS, resample_below=1, **start)
    assert pampi.anneal(GLASS, **start).log_z == pampi.anneal(GLASS, **SMALL_DEFAULT).log_z


def test_a_stop_in_the_rehearsal_keeps_the_pilot(tmp_path, monkeypatch):
    clock, make_data = [0.0], Droplets.make_data
    monkeypatch.setattr(Droplets, "make_data", lambda *given: clock.append(1e6) or make_data(*given))
    with handed_in(clock=lambda: clock[-1]), pytest.raises(pampi.Stopped):
        pampi.anneal(GLASS, output=tmp_path / "run.h5", max_time=1e5, **SMALL_DEFAULT)
    with h5py.File(tmp_path / "run.h5") as file:
        assert file["pilots/complete"][0] and "runs" not in file
    assert pampi.resume(tmp_path / "run.h5").log_z == pampi.anneal(GLASS, **SMALL_DEFAULT).log_z


@pytest.mark.parametrize(
    ("problem", "beta"), [(pampi.Ising(1), 1), (pampi.Ising(3, fields=[1, 0, -1]), 4), (GLASS, 0)], ids=repr
)
def test_where_there_is_nothing_to_learn(problem, beta):
    result = pampi.anneal(problem, beta=beta, moves=DROPLETS, **SHORT | {"population": 4000})
    exact = np.log(2 * np.cosh(beta * problem.fields)).sum()
    assert_agrees(result.log_z, result.log_z_err, exact)

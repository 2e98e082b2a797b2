import math
import unittest

import dimod
import numpy as np
import pytest
from dimod.exceptions import SamplerUnknownArgWarning
from exact import assert_agrees
from scipy import special

import pampi
from pampi import InputError, PopulationAnnealingSampler


class Quick(PopulationAnnealingSampler):
    def sample(self, bqm, **options):
        return super().sample(bqm, **{"num_sweeps": 4, "beta_schedule_type": "linear", "seed": 0} | options)


@dimod.testing.load_sampler_bqm_tests(Quick)
class TestDimodsOwn(unittest.TestCase):
    def test_api(self):
        dimod.testing.assert_sampler_api(PopulationAnnealingSampler())


def model(vartype="SPIN"):
    linear = {"z": 0.3, "a": -0.4, ("t", 1): 0.2, 7: 0.0}
    quadratic = {("z", "a"): 1.0, ("a", ("t", 1)): -0.7, (("t", 1), "z"): 0.5, (7, "a"): 0.9}
    return dimod.BinaryQuadraticModel(linear, quadratic, 2.5, vartype)


def exact_energies(bqm):
    return dimod.ExactSolver().sample(bqm).record.energy


def sample(bqm=None, **options):
    return PopulationAnnealingSampler().sample(model() if bqm is None else bqm, **{"seed": 0} | options)


@pytest.fixture
def asked(monkeypatch):
    """The settings that the sampler passed on."""
    settings = {}

    def anneal(problem, **given):
        settings.update(given)
        return pampi.anneal(problem, **given)

    monkeypatch.setattr("pampi.samplers.annealing.anneal", anneal)
    return settings


def test_the_defaults_give_one_read_of_the_ground_state():
    found = PopulationAnnealingSampler().sample(model())
    assert found.record.energy.tolist() == [pytest.approx(exact_energies(model()).min())]
    assert (found.info["num_sweeps"], found.info["beta_schedule_type"]) == (1000, "auto")


@pytest.mark.parametrize("coupling", [1.0, 1e6])
def test_two_variables_take_few_steps_and_no_pilot(asked, coupling):
    bqm = dimod.BQM({"a": -1, "b": -0.9}, {("a", "b"): coupling}, 0.25, "BINARY")
    found = sample(bqm)
    info = found.info
    assert found.first.sample == {"a": 1, "b": 0}
    assert asked["schedule"].shape == (20, 2) and asked["population"] == 1024
    energies, beta = exact_energies(bqm), info["beta_range"][1]
    exact = np.logaddexp.reduce(-beta * energies)
    assert abs(info["log_z"] - exact) < info["log_z_err"] < 1e-6


def test_a_small_model_makes_up_for_fewer_steps_with_more_replicas(asked):
    bqm = dimod.generators.ran_r(1, 14, seed=1)
    info = sample(bqm).info
    assert asked["steps"] < 150 and asked["steps"] * asked["population"] >= 300 * 1024
    exact = np.logaddexp.reduce(-info["beta_range"][1] * exact_energies(bqm))
    assert abs(info["log_z"] - exact) < 5 * info["log_z_err"] < 0.1


@pytest.mark.parametrize("size", [1, 3, 13])
@pytest.mark.parametrize("options", [{}, {"beta_range": (0, 0), "beta_schedule_type": "auto"}])
def test_a_flat_model_has_all_its_entropy(size, options):
    info = sample(dimod.BQM(size, "SPIN"), num_sweeps=7, **options).info
    assert (info["log_z"], info["num_sweeps"]) == (pytest.approx(size * math.log(2)), 7)


def test_given_sizes_are_kept_for_a_model_with_penalties(asked):
    bqm, _ = dimod.cqm_to_bqm(dimod.generators.random_knapsack(8, seed=1))
    info = sample(bqm, num_sweeps=20, population=100).info
    assert (info["num_sweeps"], info["population"]) == (20, 100)
    sample(bqm, num_sweeps=20, num_sweeps_per_beta=4)
    assert (asked["steps"], asked["sweeps"]) == (5, 20)


def test_a_constrained_model_is_refused_with_a_way_that_works():
    cqm = dimod.generators.random_knapsack(4, seed=1)
    with pytest.raises(InputError, match=r"bqm, invert = dimod\.cqm_to_bqm\(cqm\)"):
        sample(cqm)
    bqm, invert = dimod.cqm_to_bqm(cqm)
    assert cqm.check_feasible(invert(sample(bqm, num_sweeps=40).first.sample))


def test_a_discrete_model_is_refused_with_a_way_that_works():
    dqm = dimod.DiscreteQuadraticModel()
    dqm.set_linear(dqm.add_variable(3, "colour"), [2, 1, 3])
    with pytest.raises(InputError, match=r"cqm_to_bqm\(dimod\.CQM\.from_discrete_quadratic_model\(dqm\)\)"):
        sample(dqm)
    bqm, invert = dimod.cqm_to_bqm(dimod.CQM.from_discrete_quadratic_model(dqm))
    assert invert(sample(bqm).first.sample) == {("colour", 0): 0, ("colour", 1): 1, ("colour", 2): 0}


@pytest.mark.parametrize("other", [dimod.QuadraticModel(), {(0, 1): 1.0}])
def test_anything_else_that_is_no_bqm_is_refused(other):
    with pytest.raises(InputError, match=f"takes a dimod BinaryQuadraticModel, not {type(other).__name__}"):
        sample(other)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_reads_and_log_z_are_those_of_the_boltzmann_distribution(vartype):
    bqm = model(vartype)
    found = sample(bqm, num_reads=2000, population=20_000, beta_range=(0.1, 0.8), num_sweeps=30)
    assert len(found) == 2000 and found.vartype is bqm.vartype
    dimod.testing.assert_sampleset_energies(found, bqm)
    energies = exact_energies(bqm)
    weights = np.exp(-0.8 * energies)
    assert 0 < found.info["log_z_err"] < 0.02
    assert found.info["log_z"] == pytest.approx(math.log(weights.sum()), abs=5 * found.info["log_z_err"])
    mean = np.average(energies, weights=weights)
    error = math.sqrt(np.average((energies - mean) ** 2, weights=weights) / 2000)
    assert found.record.energy.mean() == pytest.approx(mean, abs=5 * error)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_an_empty_model(vartype):
    bqm = dimod.BinaryQuadraticModel({}, {}, 1.5, vartype)
    found = sample(bqm, num_reads=3, beta_schedule=[1, 2])
    assert found.record.energy.tolist() == [1.5] * 3 and not found.variables
    assert found.info["log_z"] == pytest.approx(-3)


def test_the_best_state_is_among_the_reads_even_when_they_are_hot():
    bqm = dimod.BinaryQuadraticModel(dict.fromkeys(range(10), 1.0), {}, 0, "SPIN")
    found = sample(bqm, num_reads=2, population=30_000, beta_schedule=[0])
    assert len(found) == 2 and found.first.energy == -10 and found.info["best_inserted"]
    assert not sample(bqm, num_reads=2, beta_schedule=[10], num_sweeps_per_beta=2).info["best_inserted"]


def test_a_seed_repeats_the_reads():
    first = sample(num_reads=50, beta_schedule=[0.1], seed=None)
    same, other = (sample(num_reads=50, beta_schedule=[0.1], seed=first.info["seed"] + k) for k in (0, 1))
    assert np.array_equal(first.record.sample, same.record.sample)
    assert not np.array_equal(first.record.sample, other.record.sample)


@pytest.mark.parametrize(
    ("options", "rows"),
    [
        ({"beta_range": (0.1, 0.4), "num_sweeps": 3}, [[0.1, 1], [0.2, 1], [0.4, 1]]),
        ({"beta_range": (0.1, 0.4), "num_sweeps": 1}, [[0.4 / 3, 1], [0.8 / 3, 1], [0.4, 1]]),
        ({"beta_range": (0.1, 0.4), "num_sweeps": 0}, [[0.4, 0]]),
        ({"beta_range": (0.1, 0.1), "num_sweeps": 7}, [[0.1, 1]] * 7),
        (
            {"beta_range": (0, 2), "num_sweeps": 6, "num_sweeps_per_beta": 2, "beta_schedule_type": "linear"},
            [[0, 2], [1, 2], [2, 2]],
        ),
        (
            {"beta_schedule": [0.2, 3], "num_sweeps_per_beta": 5, "beta_schedule_type": "custom"},
            [[0.1, 1], [0.2, 5], [3, 5]],
        ),
    ],
)
def test_schedules(asked, options, rows):
    """Here σ = 1.69 at β = 0, so a first β above 0.148 gets a lead-in."""
    found = sample(**options)
    np.testing.assert_allclose(asked["schedule"], rows)
    assert found.info["num_sweeps"] == sum(sweeps for _, sweeps in rows)


def test_order_and_criterion(asked):
    sample(beta_schedule=[0.1])
    assert (asked["order"], asked["update"]) == ("sequential", "metropolis")
    sample(beta_schedule=[0.1], randomize_order=True, proposal_acceptance_criteria="Gibbs")
    assert (asked["order"], asked["update"]) == ("random", "heat-bath")


@pytest.mark.parametrize(
    ("name", "value", "reads"),
    [
        ("initial_states", [dict.fromkeys(model().variables, 1)] * 3, 3),
        ("interrupt_function", bool, 1),
        ("x", 1, 1),
    ],
)
def test_what_cannot_be_honoured_gets_a_warning(name, value, reads):
    with pytest.warns(SamplerUnknownArgWarning, match=name):
        assert len(sample(beta_schedule=[0.1], **{name: value})) == reads
    assert name not in PopulationAnnealingSampler().parameters


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"num_reads": 0}, "num_reads"),
        ({"num_reads": 10, "population": 5}, "population must be a whole number from 10"),
        ({"beta_range": (2, 1)}, "never fall"),
        ({"beta_range": (1, 2, 3)}, "first and the last"),
        ({"beta_range": (0, 1)}, "cannot start at beta = 0"),
        ({"beta_schedule": [1, math.nan]}, "finite"),
        ({"beta_schedule": [1, 2], "num_sweeps": 3}, "num_sweeps must be"),
        ({"beta_schedule": [1, 2], "beta_range": (1, 3)}, "ends of beta_schedule"),
        ({"beta_schedule_type": "custom"}, "go together"),
        ({"num_sweeps": 5, "num_sweeps_per_beta": 2}, "no multiple"),
        ({"proposal_acceptance_criteria": "Glauber"}, "metropolis, gibbs"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(InputError, match=cause):
        sample(**options)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("keywords", [{}, {"beta_schedule_type": "linear", "beta_range": (0.1, 2)}])
def test_a_polynomial_gets_its_own_variables_energies_and_log_z(vartype, keywords):
    rng, names = np.random.default_rng(0), ["z", ("t", 1), *range(11)]
    terms = {tuple(names[k] for k in rng.integers(13, size=size % 6)): rng.normal() for size in range(48)}
    polynomial = dimod.BinaryPolynomial(terms, vartype)
    exact = dimod.ExactPolySolver().sample_poly(polynomial).record.energy
    reads = PopulationAnnealingSampler().sample_poly(
        polynomial, num_reads=5, num_sweeps=60, seed=1, **keywords
    )
    assert (len(reads), reads.vartype.name, set(reads.variables)) == (5, vartype, set(names))
    assert reads.first.energy == pytest.approx(exact.min()) == polynomial.energy(reads.first.sample)
    log_z = special.logsumexp(-reads.info["beta_range"][1] * exact)
    assert_agrees(reads.info["log_z"], reads.info["log_z_err"], log_z)


def test_dictionaries_of_higher_terms_and_an_empty_polynomial():
    sampler = Quick()
    assert sampler.sample_hubo({"abc": -2, "a": 1}).first[:2] == ({"a": 1, "b": 1, "c": 1}, -1)
    assert sampler.sample_hising({0: 1, 1: 1}, {(0, 1, 2): -1}).first[:2] == ({0: -1, 1: -1, 2: 1}, -3)
    empty = sampler.sample_poly(dimod.BinaryPolynomial({(): 2}, "BINARY"), beta_range=(0, 3))
    assert empty.first[:2] == ({}, 2) and empty.info["log_z"] == pytest.approx(-6)
    with pytest.raises(InputError, match="sample_hubo"):
        sampler.sample_poly({"ab": 1})

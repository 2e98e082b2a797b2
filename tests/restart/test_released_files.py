"""Files of every released format version stay readable, and their runs can be finished."""

import itertools
import json
import shutil

import launching
import numpy as np
import pytest

import pampi
from pampi.annealing.job.stored import read_job

FIXTURES = launching.ROOT / "tests" / "fixtures"
NAMES = [
    f"v{version}-{kind}" for version in (1, 2, 3) for kind in ("checkpoint", "weighted-checkpoint", "result")
]


def energies(path, states):
    problem = read_job(path).problem
    first, second = problem.pairs.T
    return -(states[:, first] * states[:, second]) @ problem.couplings - states @ problem.fields


@pytest.mark.parametrize("name", NAMES)
def test_stored_values_are_read_exactly(name):
    path = FIXTURES / f"{name}.h5"
    expected, summary = json.loads(path.with_suffix(".json").read_text()), pampi.load(path).summary()
    assert {key: summary[key] for key in expected} == expected
    stored = pampi.read_states(path)
    weights = np.exp(stored["log_weights"]) if "weighted" in name else None
    mean = np.average(energies(path, stored["states"]), weights=weights)
    assert mean == pytest.approx(expected["energy"], rel=1e-8)


@pytest.mark.parametrize("name", NAMES)
def test_runs_are_finished_correctly(tmp_path, name):
    """Later kernels may draw other numbers, so the end is compared with an exact sum."""
    path = shutil.copy(FIXTURES / f"{name}.h5", tmp_path / "run.h5")
    before = pampi.load(path).steps["log_z"]
    further = 1.3 if "result" in name else None
    result, beta = pampi.resume(path, beta=further), further or 1.0
    assert result.complete and len(result.steps["log_z"]) > len(before)
    np.testing.assert_array_equal(result.steps["log_z"][: len(before)], before)

    levels = energies(path, np.array(list(itertools.product((-1, 1), repeat=12))))
    weights = np.exp(-beta * levels)
    assert abs(result.log_z - np.log(weights.sum())) < 5 * result.log_z_err < 0.3
    assert abs(result.energy - np.average(levels, weights=weights)) < 5 * result.energy_err < 0.5


def test_stored_polynomials_keep_their_meaning(tmp_path):
    a, b, c, d, e = np.array(list(itertools.product((-1, 1), repeat=5))).T
    objective = 2 + 1.5 * a * b * c - c * d + 0.25 * e + ((a == 1) & (d == -1) & (e == 1))
    result = pampi.load(FIXTURES / "v2-polynomial-result.h5")
    assert (result.labels, result.best_objective) == (list("abcde"), objective.max())
    problem = read_job(FIXTURES / "v2-polynomial-result.h5").problem
    assert np.array_equal(problem.energy(np.stack([a, b, c, d, e], axis=1)), -objective)

    path = shutil.copy(FIXTURES / "v2-polynomial-checkpoint.h5", tmp_path / "run.h5")
    assert not pampi.load(path).complete
    result = pampi.resume(path)
    exponents = objective + b * e - 3 * (a + b + d + e == 4)
    assert abs(result.log_z - np.log(np.exp(exponents).sum())) < 5 * result.log_z_err < 0.5


def test_a_stored_heating_is_finished(tmp_path):
    path = shutil.copy(FIXTURES / "v3-heating-checkpoint.h5", tmp_path / "run.h5")
    assert not pampi.load(path).complete
    result = pampi.resume(path)
    assert "missed a phase" in result.verdict and len(result.states) == 500


def test_stored_droplets_and_weights_are_carried_on(tmp_path):
    path = shutil.copy(FIXTURES / "v3-droplets-checkpoint.h5", tmp_path / "run.h5")
    stored, library = pampi.read_states(path), read_job(path).move_data["droplets/sites"]
    assert stored["log_weights"].any() and len(stored["states"]) < 1900 and len(library)
    result, levels = pampi.resume(path), energies(path, np.array(list(itertools.product((-1, 1), repeat=16))))
    assert abs(result.log_z - np.log(np.exp(-3 * levels).sum())) < 5 * result.log_z_err < 0.5
    assert np.array_equal(read_job(path).move_data["droplets/sites"], library)


def test_a_stored_potts_ring_is_finished(tmp_path):
    path = shutil.copy(FIXTURES / "v3-discrete-checkpoint.h5", tmp_path / "run.h5")
    assert not pampi.load(path).complete
    result = pampi.resume(path)
    assert abs(result.log_z - np.log((np.e + 2) ** 8 + 2 * (np.e - 1) ** 8)) < 5 * result.log_z_err < 0.2


def test_a_stored_search_over_permutations_is_finished(tmp_path):
    path = shutil.copy(FIXTURES / "v3-assignment-search.h5", tmp_path / "search.h5")
    assert not pampi.load(path).complete
    flows, distances = np.random.default_rng(1).integers(9, size=(2, 6, 6))
    costs = [(flows * distances[np.ix_(each, each)]).sum() for each in itertools.permutations(range(6))]
    assert pampi.resume(path).best_energy == min(costs)


def test_an_older_result_says_that_it_was_not_checked():
    result = pampi.load(FIXTURES / "v2-result.h5")
    assert result.equilibrated and result.trusted_up_to == 1 and "were not looked for" in result.verdict


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("v3-*.h5")), ids=lambda path: path.stem)
def test_every_kind_of_job_in_version_3_can_be_finished(tmp_path, path):
    assert pampi.resume(shutil.copy(path, tmp_path / "job.h5")).complete

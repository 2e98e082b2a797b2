"""The measured friction tensor against the transition matrix of four spins."""

import numpy as np
import pytest
from reference_sweeps import flip_chances
from scipy import linalg
from term_models import all_energies, equilibrium, frustrated

import pampi

MODEL = frustrated(4, "field")
ENERGIES = all_energies(MODEL)
POPULATION, FIRST, LAST = 100_000, 4, 8


def piloted(region):
    return pampi.pilot(MODEL, region=region, grid=4, population=POPULATION, window=(FIRST, LAST), seed=1)


@pytest.fixture(scope="module")
def field():
    return piloted("0.6:1.2,0.1:0.4")


def sweep_matrix(chances):
    states, sweep = np.arange(len(chances)), np.eye(len(chances))
    for site in range(MODEL.spins):
        flipped = states ^ 1 << site
        flips = np.minimum(flip_chances(np.log(chances / chances[flipped]), "sequential", "metropolis"), 1)
        sweep = sweep @ (np.diag(1 - flips) + flips[:, None] * np.eye(len(states))[flipped])
    return sweep


def time_weights(kind):
    """Each estimate is Σ weights[t]·C(t)."""
    window = np.arange(FIRST, LAST + 1)
    integrals = 2.0 * (np.arange(LAST + 1) <= window[:, None])
    integrals[:, 0] = 1
    return {"full": integrals.mean(axis=0), "restricted": np.polyfit(window, integrals, 1)[1]}[kind]


def exact_estimate(point, weights):
    """The mean of Σ weights[t]·sym(δX(0) δX(t)ᵀ) over trajectories, and its error in the population."""
    chances = equilibrium(ENERGIES, point)[1]
    sweep, forces = sweep_matrix(chances), chances @ ENERGIES - ENERGIES
    products = np.einsum("ai,bj->ijba", forces, forces)  # by the state now (b) and at the start (a)
    products = (products + products.swapaxes(0, 1)) / 2
    mean = square = np.zeros_like(products)
    for weight in weights[::-1]:
        now, later = weight * products, sweep @ mean
        mean, square = now + later, now**2 + 2 * now * later + sweep @ square
    mean, square = (np.einsum("ijaa,a->ij", moment, chances) for moment in (mean, square))
    return mean, np.sqrt((square - mean**2) / POPULATION)


def exact_grid(field, weights):
    found = [[exact_estimate((x, y), weights) for y in field.axes[1]] for x in field.axes[0]]
    return np.moveaxis(found, 2, 0)


@pytest.mark.parametrize("kind", ["full", "restricted"])
def test_every_entry_at_every_node(field, kind):
    exact, error = exact_grid(field, time_weights(kind))
    assert np.abs((field.nodes[kind] - exact) / error).max() < 5  # of 48 entries
    # The check has the power to refuse a diagonal tensor, or the covariance in place of the friction.
    assert np.abs(exact / error)[..., 0, 1].max() > 15
    assert np.abs((field.nodes["covariance"] - exact) / error).max() > 15


def test_the_smooth_metric_between_nodes_is_the_whole_integral():
    """But for the floor of ½ on τ, which a sweep that overshoots falls below in one direction."""
    field, point = piloted("0.8:0.95,0.23:0.29"), (0.87, 0.26)
    exact = exact_estimate(point, np.array([1.0] + [2.0] * 200))[0]
    windowed, error = exact_estimate(point, time_weights("full"))
    covariance = exact_estimate(point, np.ones(1))[0]
    doubled_taus, directions = linalg.eigh(exact, covariance)
    assert doubled_taus[0] < 1 < doubled_taus[1]
    floored = covariance @ (directions * np.maximum(doubled_taus, 1)) @ directions.T @ covariance
    assert np.all(np.abs(field.metric(point) - floored) < 4 * error + np.abs(windowed - exact))
    assert np.all(4 * error + np.abs(windowed - exact) < 0.3 * np.abs(exact))
    assert field.nodes["ergodic"].all()

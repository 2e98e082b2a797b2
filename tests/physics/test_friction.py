"""The pilot's τ and ζ on chains with known answers, and what they predict."""

import numpy as np
import pytest
from exact import assert_mean, assert_scatter, mean_and_error

import pampi
from pampi.annealing.friction.correlations import fit_window, integrated

SPINS = 16
# Culling this large leaves the steps at their longest, the same for every seed.
SPARSE = {"culling": 0.9, "probe_every": 12}


def free_spin_pilots(update):
    problem = pampi.Ising(SPINS, fields=np.ones(SPINS))
    settings = {"beta": 1, "population": 8000, "settle": 1, "window": (7, 12), "update": update}
    return [pampi.pilot(problem, order="random", seed=seed, **settings, **SPARSE) for seed in range(16)]


@pytest.mark.parametrize("update", ["heat-bath", "metropolis"])
def test_free_spins(update):
    profiles = free_spin_pilots(update)
    found = [profile.measurements() for profile in profiles]

    def memory(beta):
        """What one sweep leaves of a spin's correlation: a visit takes away both chances of a flip."""
        return (1 - (1 + np.exp(-2 * beta) * (update == "metropolis")) / SPINS) ** SPINS

    def tau(beta):
        return 1 / (1 - memory(beta)) - 0.5

    betas = found[0]["beta"]
    variance = SPINS / np.cosh(betas) ** 2
    exact = {
        "variance": variance,
        "correlation": memory(betas)[:, None] ** np.arange(13),
        "tau": tau(betas),
        "tau_full": tau(betas),
        "zeta": 2 * tau(betas) * variance,
    }
    for name, wanted in exact.items():
        assert_mean([measured[name] for measured in found], wanted, what=name)
    if update == "heat-bath":  # τ is constant, so three probes are enough
        length = np.sqrt(2 * tau(0) * SPINS) * np.arctan(np.sinh(1))
        assert_mean([profile.length for profile in profiles], length)


class FrozenPart:
    """H = x + y, both Gaussian. A sweep keeps `MEMORY` of x, and never moves y, of variance `FROZEN`."""

    MEMORY, FROZEN = 0.6, 0.5
    size, log_states = 1, 0.0

    def draw(self, count, rng):
        return rng.normal(size=(count, 2)) * [1, np.sqrt(self.FROZEN)]

    def sweep(self, states, parameters, attempts, rng):
        kept, mean = self.MEMORY**attempts, -parameters[0]
        states[:, 0] = (
            mean + kept * (states[:, 0] - mean) + np.sqrt(1 - kept**2) * rng.normal(size=len(states))
        )

    def energies(self, states):
        return states.sum(axis=1)


def test_the_restricted_fit_recovers_a_planted_time():
    correlation = 3 * np.exp(-np.arange(101) / 5)[None] + 0.7
    intercept, slope = fit_window(integrated(correlation), (70, 100))
    # The constant leaves only its value at equal times, like a force with τ = ½.
    assert intercept == pytest.approx(3 / np.tanh(1 / 10) + 0.7, rel=1e-4)
    assert slope == pytest.approx(2 * 0.7, rel=1e-4)


@pytest.mark.slow
def test_the_pilot_recovers_a_planted_time():
    settings = {"beta": 0.1, "population": 1024, "settle": 0, "window": (12, 20)} | SPARSE
    found = [pampi.pilot(FrozenPart(), seed=seed, **settings).measurements() for seed in range(16)]
    restricted = (1 + FrozenPart.MEMORY) / (1 - FrozenPart.MEMORY) + FrozenPart.FROZEN
    assert_mean([measured["zeta"].mean() for measured in found], restricted)
    assert_mean([measured["zeta_full"].mean() for measured in found], restricted + 2 * FrozenPart.FROZEN * 16)


@pytest.mark.slow
def test_friction_predicts_rho_f_where_the_chain_mixes():
    """Each seed has its own pilot, so the scatter of the ratios includes the error of the prediction.

    The steps are small, because the noise of resampling adds to ρ_f in proportion to the culling.
    """
    problem, population = pampi.lattice((4, 4, 4), seed=1), 512
    common = {"beta": 0.06, "order": "random", "update": "metropolis"}
    probing = {"population": 4000, "culling": 0.5, "settle": 2, "window": (4, 7), "probe_every": 4}
    annealing = {"population": population, "steps": 20, "sweeps": 20, "runs": 8, "overlaps": 0}
    log_z, predictions, ratios = [], [], []
    for seed in range(32):
        profile = pampi.pilot(problem, seed=seed, **probing, **common)
        result = pampi.anneal(problem, profile=profile, seed=seed, **annealing, **common)
        values, errors = np.array([[run["log_z"][-1], run["log_z_err"][-1]] for run in result.runs]).T
        assert result.rho_f == pytest.approx(population * values.var(ddof=1))
        log_z += list(values)
        predictions.append(result.summary()["rho_f_friction"])
        # The runs' own errors measure the variance of ln Z far more precisely than their scatter does.
        ratios.append(population * np.mean(errors**2) / predictions[-1])
    predicted_error = np.sqrt(np.mean(predictions) / population)
    assert_scatter(log_z, np.full(len(log_z), predicted_error), what="friction's prediction")
    assert mean_and_error(ratios)[1] < 0.03
    assert_mean(ratios, 1, what="ρ_f over friction's prediction")

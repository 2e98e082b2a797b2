"""The pilot's τ and ζ on chains with known answers, and what they predict."""

import numpy as np
import pytest
from exact import assert_mean, assert_scatter

import pampi
from pampi.schedules.friction import fit_window, integrated

SPINS = 16
# Culling this large leaves the steps at their longest, the same for every seed.
SPARSE = {"culling": 0.9, "probe_every": 12, "order": "random"}


def free_spin_pilots(update):
    problem = pampi.Ising(SPINS, fields=np.ones(SPINS))
    settings = {"beta": 1, "population": 8000, "settle": 1, "window": (7, 12), "update": update}
    return [pampi.pilot(problem, seed=seed, **settings, **SPARSE) for seed in range(16)]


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


def test_the_pilot_recovers_a_planted_time():
    settings = {"beta": 0.1, "population": 1024, "settle": 0, "window": (12, 20)} | SPARSE
    found = [pampi.pilot(FrozenPart(), seed=seed, **settings).measurements() for seed in range(16)]
    restricted = (1 + FrozenPart.MEMORY) / (1 - FrozenPart.MEMORY) + FrozenPart.FROZEN
    assert_mean([measured["zeta"].mean() for measured in found], restricted)
    assert_mean([measured["zeta_full"].mean() for measured in found], restricted + 2 * FrozenPart.FROZEN * 16)


def test_friction_predicts_rho_f_where_the_chain_mixes():
    problem = pampi.lattice((4, 4, 4), seed=1)
    common = {"beta": 0.3, "order": "random", "update": "metropolis"}
    profile = pampi.pilot(
        problem, population=20_000, culling=0.5, settle=2, window=(8, 14), probe_every=2, **common
    )
    result = pampi.anneal(
        problem, profile=profile, population=512, steps=20, sweeps=20, runs=200, overlaps=0, seed=1, **common
    )
    predicted = result.summary()["rho_f_friction"]
    log_z, errors = np.array([[run["log_z"][-1], run["log_z_err"][-1]] for run in result.runs]).T
    assert result.rho_f == pytest.approx(512 * log_z.var(ddof=1))
    assert_scatter(log_z, np.full(200, np.sqrt(predicted / 512)), slack=0.1, what="friction's prediction")
    # The runs' own errors measure the same variance far more precisely.
    assert 512 * np.mean(errors**2) == pytest.approx(predicted, rel=0.3)

"""The default sweep mixes on every graph, and the verdict names dynamics that do not."""

import math

import numpy as np
import pytest
from exact import assert_agrees
from exact_families import made

import pampi
from pampi.base.streams import Stream
from pampi.engines.protocol import EngineOptions, Sweeps

RING = pampi.lattice((100,), "ferro")


def test_the_ising_chain_is_right_at_the_default_settings():
    hot, cold = pampi.anneal(RING, beta=0.2, seed=4), pampi.anneal(RING, beta=1.5, seed=1)
    assert hot.equilibrated and cold.equilibrated
    assert_agrees(hot.energy, hot.energy_err, -100 * math.tanh(0.2))
    assert_agrees(
        cold.log_z, cold.log_z_err, math.log((2 * math.cosh(1.5)) ** 100 + (2 * math.sinh(1.5)) ** 100)
    )
    assert hot.energy_err < 0.15 and cold.log_z_err < 0.02


@pytest.mark.parametrize(
    "family", ["ring", "chain of nearly equal couplings", "chains inside a clique", "ladder"]
)
@pytest.mark.parametrize("beta", [0.0, 0.2])
def test_the_energy_forgets_its_start(family, beta):
    engine = made(family, "hot", 0).problem.engine(EngineOptions())
    rows = np.empty((4096, engine.words), np.uint64)
    engine.draw(rows, 0, Stream("start"))
    before = engine.measure(rows, 0).energies[0]
    sweeps = Sweeps(np.array([beta]), 25 * engine.size, 0, len(rows), Stream("sweeps"))
    after = engine.advance(rows, np.arange(len(rows)), rows, 0, sweeps).energies[0]
    assert abs(np.corrcoef(before, after)[0, 1]) < 4.5 / math.sqrt(len(rows))


class Chain:
    """A user's ring of spins, which are visited in turn."""

    size, log_states = 60, 60 * math.log(2)

    def __init__(self, chance):
        self.chance = chance

    def draw(self, count, rng):
        return rng.choice(np.array([-1, 1], np.int8), (count, self.size))

    def energies(self, states):
        return -(states * np.roll(states, 1, axis=1)).sum(axis=1)

    def sweep(self, states, parameters, attempts, rng):
        for attempt, uniforms in enumerate(rng.random((attempts, len(states)))):
            site = attempt % self.size
            gain = (
                -2 * parameters[0] * states[:, site] * (states[:, site - 1] + states[:, site + 1 - self.size])
            )
            states[uniforms < self.chance(np.exp(gain)), site] *= -1


def own_chain(chance):
    return pampi.anneal(
        Chain(chance), beta=0.4, population=640, steps=20, sweeps=100, schedule="linear", seed=1
    )


def test_an_update_that_does_not_mix_is_named():
    result = own_chain(lambda ratio: ratio)
    assert "the sweeps do not mix" in result.verdict and "population" not in result.verdict
    assert not result.equilibrated and result.summary()["population_needed"] is None


def test_a_users_model_is_told_what_was_not_checked():
    result = own_chain(lambda ratio: ratio / (1 + ratio))
    assert result.equilibrated and "missed phases cannot be looked for" in result.verdict
    assert result.summary()["log_z_at_least"] is None


def test_noise_from_resampling_is_not_blamed_on_the_sweeps():
    result = pampi.anneal(pampi.lattice((8, 8), "ferro"), beta=0.3, resampling="multinomial", seed=1)
    assert "noise of resampling" in result.verdict and "--resampling nearest-integer" in result.verdict
    assert "sweeps" not in result.verdict and "--moves" not in result.verdict

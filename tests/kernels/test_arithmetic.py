import numpy as np
import pytest

import pampi
from pampi._native import replicas
from pampi.base.streams import Stream
from pampi.engines.compiled import IsingEngine
from pampi.engines.graph import whole_couplings
from pampi.engines.packing import unpack_spins


def test_the_exponential_is_good_to_the_last_bits():
    x = np.concatenate([np.linspace(-708, 708, 100_001), np.linspace(-1, 1, 10_001)])
    np.testing.assert_allclose(replicas.exponentials(x, 0.0), np.exp(x), 5e-16)
    assert replicas.exponentials(np.array([0, -709, -1e300, -np.inf]), 0.0).tolist() == [1, 0, 0, 0]


def test_decimal_couplings_are_met_exactly():
    whole, scale = whole_couplings(np.array([0.1, 0.2, -0.3, 0.125]))
    assert (whole.tolist(), scale) == ([4, 8, -12, 5], 40)


@pytest.mark.parametrize("scale", [1e-100, 1, 1e100])
def test_energies_over_more_bonds_than_one_pass_can_add(scale):
    lattice = pampi.lattice((380, 380), "ferro")
    couplings = np.random.default_rng(0).uniform(0.9, 1, len(lattice.pairs)) * scale
    problem = pampi.Ising(lattice.spins, lattice.pairs, couplings)
    engine = IsingEngine(problem, "random", "metropolis")
    rows = np.empty((3, engine.words), np.uint64)
    engine.draw(rows, 0, Stream())
    checkerboard = np.indices((380, 380)).sum(axis=0).ravel() % 2
    rows[0].view(np.uint8)[: len(checkerboard) // 8] = np.packbits(checkerboard, bitorder="little")
    expected = problem.energy(unpack_spins(rows, problem.spins, False))
    np.testing.assert_allclose(engine.measure(rows, 0).energies[0], expected, 0, 1e-13 * couplings.sum())

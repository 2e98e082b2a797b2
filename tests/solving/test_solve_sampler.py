import numpy as np
import pytest
from handing_in import ticking

import pampi

dimod = pytest.importorskip("dimod")


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_reads_are_the_lowest_states(vartype):
    bqm = dimod.generators.gnp_random_bqm(["a", ("b", 1), *range(8)], 0.6, vartype, random_state=1)
    sampler = pampi.SolveSampler()
    dimod.testing.assert_sampler_api(sampler)
    found = sampler.sample(bqm, num_reads=5, rounds=4, seed=1)
    dimod.testing.assert_sampleset_energies(found, bqm)
    exact = np.sort(dimod.ExactSolver().sample(bqm).record.energy)
    np.testing.assert_allclose(found.record.energy, exact[:5])


def test_limits_and_starting_states():
    bqm, sampler = dimod.generators.ran_r(1, 150, seed=1), pampi.SolveSampler()
    with ticking(1):
        good = sampler.sample(bqm, time_limit=2)
    assert good.info["stopped_by"] == "time"
    start = good.change_vartype("BINARY", inplace=False)
    again = sampler.sample(bqm, initial_states=start, interrupt_function=lambda: True)
    assert again.info["stopped_by"] == "interrupt" and again.first.energy <= good.first.energy
    with pytest.raises(ValueError, match="same variables"):
        sampler.sample(bqm, initial_states={"x": 1})


def test_an_empty_model_and_an_unknown_keyword():
    with pytest.warns(dimod.exceptions.SamplerUnknownArgWarning):
        found = pampi.SolveSampler().sample(dimod.BQM({}, {}, 1.5, "SPIN"), num_sweeps=10)
    assert found.first.energy == 1.5 and not found.variables

"""A user's functions of the states: their averages, their files, and their mistakes."""

import itertools
import sys

import launching
import numpy as np
import pytest
from exact import assert_agrees, enumerate_ising
from restart.comparing import assert_same
from restart.relay import Walkers

import pampi

PROBLEM = pampi.lattice((4, 4), "pmj", field=0.2, seed=2)
SETTINGS = {"beta": 0.6, "steps": 4, "sweeps": 12, "schedule": "linear", "overlaps": 2, "seed": 1}
OWN = {"energy": PROBLEM.energy, "bonds": lambda states: states[:, :1] * states[:, 1:4]}


def anneal(observables, **more):
    return pampi.anneal(PROBLEM, observables=observables, **{"population": 300} | SETTINGS | more)


@pytest.mark.parametrize("resampling", ["nearest-integer", "none"])
@pytest.mark.parametrize("runs", [1, 30])
def test_averages_match_enumeration_and_the_built_in_energy(resampling, runs):
    result = anneal(OWN, population=30_000 // runs, runs=runs, resampling=resampling)
    own, states = result.observables, 1 - 2 * (np.arange(2**16)[:, None] >> np.arange(16) & 1)
    assert own["beta"] == pytest.approx([0.3, 0.6])
    exact = [enumerate_ising(PROBLEM, beta).probabilities @ OWN["bonds"](states) for beta in own["beta"]]
    assert_agrees(own["bonds"], own["bonds_err"], exact, freedom=25)
    for name in ["energy", "energy_err"] + ["energy_bias"] * (runs > 1):
        assert own[name] == pytest.approx(result.steps[name][own["step"]], rel=1e-9)
        assert result.summary()["observables"][name] == pytest.approx(own[name][-1], rel=1e-12)


@pytest.mark.parametrize("runs", [1, 3])
@pytest.mark.parametrize("resampling", ["nearest-integer", "none"])
def test_values_may_be_of_any_size(runs, resampling):
    scales = np.array([1, 1e-290, -1e-30, 1e13, 1e30, 1e300, 0])
    given = {
        "scaled": lambda s: PROBLEM.energy(s)[:, None] * scales,
        "lifted": lambda s: 1e9 + PROBLEM.energy(s),
    }
    own = anneal(given, runs=runs, resampling=resampling).observables
    values, errors = own["scaled"][-1], own["scaled_err"][-1]
    assert values == pytest.approx(values[0] * scales, rel=1e-12, abs=0)
    assert errors == pytest.approx(errors[0] * np.abs(scales), rel=1e-9, abs=0)
    assert (own["lifted"][-1] - 1e9, own["lifted_err"][-1]) == pytest.approx((values[0], errors[0]), rel=1e-4)


def test_a_huge_value_of_no_weight_does_not_drown_the_rest():
    """⟨exp(βH)⟩ = Z(0)/Z(β), for the very estimate of Z that these states give."""
    given = {"inverse": lambda states: np.exp(5 * PROBLEM.energy(states))}
    result = anneal(given, beta=5, steps=1, sweeps=0, resampling="none")
    assert np.log(result.observables["inverse"][-1]) == pytest.approx(16 * np.log(2) - result.log_z)


def test_they_change_no_other_number_and_stay_out_of_the_pilot():
    def spoiler(states):
        states[:] = 1
        return states[:, 0]

    with_them, without = (anneal(given, schedule="auto") for given in ({"a": spoiler} | OWN, None))
    assert with_them.summary()["overlaps"] == without.summary()["overlaps"]
    assert with_them.observables["energy"][-1] == pytest.approx(without.energy)
    assert "observables" not in with_them._job.pilots[0].logs
    assert without.observables == {} and without.summary()["observables"] is None


@pytest.mark.filterwarnings("error")
def test_a_users_model_has_them_too():
    model = Walkers()
    result = pampi.anneal(model, observables={"h": model.energies}, population=200, **SETTINGS)
    assert result.observables["h"] == pytest.approx(result.steps["energy"][[2, 4]])


def test_a_checkpoint_asks_for_the_same_functions_again(tmp_path):
    file = tmp_path / "legs.h5"
    with pytest.raises(pampi.Stopped):
        anneal(OWN, runs=2, output=file, max_time=0)
    for wrong, message in [
        (None, r"bonds, energy: use pampi.resume\(file, observables="),
        ({"energy": PROBLEM.energy}, "other observables"),
        (OWN | {"energy": lambda states: 2 * PROBLEM.energy(states)}, "different function .* 'energy'"),
        (OWN | {"bonds": lambda states: states[:, 0]}, "different function .* 'bonds'"),
    ]:
        with pytest.raises(pampi.InputError, match=message):
            pampi.resume(file, observables=wrong)
    for _ in range(4):
        with pytest.raises(pampi.Stopped):
            pampi.resume(file, observables=OWN, max_time=0)
    anneal(OWN, runs=2, output=file, resume=True)
    unbroken = anneal(OWN, runs=2, output=tmp_path / "unbroken.h5")
    assert_same(file, tmp_path / "unbroken.h5")
    assert pampi.resume(file).summary()["observables"] == unbroken.summary()["observables"]
    with pytest.raises(pampi.InputError, match="other observables"):
        anneal({"new": PROBLEM.energy}, runs=2, output=file, resume=True)


def test_runs_combine_only_where_a_name_means_one_thing():
    first = anneal(OWN)
    both = pampi.combine([first, anneal({"energy": PROBLEM.energy}, seed=2)])
    assert both.observables["energy"][-1] == pytest.approx(both.energy)
    assert np.isnan(both.observables["bonds"]).all()
    assert pampi.combine([first, anneal(None, seed=2)]).observables == {}
    with pytest.raises(pampi.InputError, match="another function for 'energy'"):
        pampi.combine([first, anneal({"energy": lambda states: states[:, 0]}, seed=2)])


def after(calls, fault):
    count = itertools.count()
    return lambda states: fault(states) if next(count) >= calls else states[:, 0]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (len, "must map names to functions"),
        ({"a": 1}, "must map names to functions"),
        ({"a/b": len}, "letters, digits"),
        ({"beta": len}, "another column"),
        ({"a_err": len}, "another column"),
        ({"a": np.mean}, r"for 61 states it gave the shape \(\)"),
        ({"a": lambda states: states.mean(axis=0)}, r"the shape \(16,\)"),
        ({"a": lambda states: None}, "real numbers"),
        ({"a": lambda states: 1j * states[:, 0]}, "real numbers"),
        ({"a": lambda states: states[:, 99]}, r"on random states, in line \d+ of .*test_own.*: IndexError"),
        ({"a": after(4, sys.exit)}, "'a' failed at β = 0.3"),
        ({"a": after(4, lambda states: states)}, r"the shape \(64, 16\) at β = 0.3"),
        (OWN | {"c": after(4, lambda states: states[:, 0] * np.inf)}, "'c' gave NaN or infinity at β = 0.3"),
    ],
)
def test_mistakes_are_named(given, message):
    with pytest.raises(pampi.InputError, match=message):
        anneal(given)


FAULTS_ON_ONE_RANK = """
import numpy as np, pampi
from mpi4py import MPI
comm = MPI.COMM_WORLD
good = {"a": lambda s: s[:, 0]}
for bad in ({"a": lambda s: 1 / 0}, {"a": lambda s: s[:, 0] * np.nan}, {}, {"a": 1}):
    try:
        given = bad if comm.rank == 1 else good
        pampi.anneal(pampi.lattice([4]), population=200, schedule=[[1, 1]], observables=given, comm=comm)
    except pampi.InputError as error:
        messages = comm.allgather(str(error))
        assert len(set(messages)) == 1
        if comm.rank == 0:
            print(error)
"""


@pytest.mark.mpi
def test_a_fault_on_one_rank_is_one_error_on_all():
    done = launching.python("-c", FAULTS_ON_ONE_RANK, ranks=2)
    assert done.returncode == 0, done.stderr
    wanted = ["ZeroDivisionError", "other values on rank 1", "the same observables", "must map names"]
    assert all(part in line for part, line in zip(wanted, done.stdout.splitlines(), strict=True))

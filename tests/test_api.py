"""The public names, and the functions behind them as a user meets them."""

import dataclasses
import inspect
import math
import signal
import sys
from datetime import timedelta

import dimod
import networkx as nx
import numpy as np
import pytest
from restart.relay import Walkers

import pampi
from pampi.annealing.job.settings import PilotSettings, Settings
from pampi.base import values
from pampi.problems.spins import Term
from pampi.solving.job import Budget

RING = pampi.lattice([4], "ferro")
SMALL = {"population": 100, "beta": 1, "steps": 4, "sweeps": 4, "schedule": "linear", "seed": 0}


def test_the_public_names():
    names = [
        "Constrained", "Discrete", "FrictionField", "InputError", "Ising", "Model", "PampiError",
        "Polynomial", "Profile", "Result", "Solution", "Stopped", "Terms", "__version__", "anneal", "combine",
        "equality_penalty", "from_bqm", "from_cqm", "from_dqm", "from_matrix", "from_networkx", "lattice",
        "load", "pilot", "read_instance", "read_states", "resume", "save", "solve", "study",
    ]  # fmt: skip
    assert sorted(pampi.__all__) == dir(pampi) == names
    assert all(callable(getattr(pampi, name)) for name in names if name != "__version__")
    assert not hasattr(pampi, "aneal")


def test_the_public_attributes_of_a_result():
    names = [
        "best_energy", "best_objective", "best_state", "binder", "binder_err", "complete", "correlations",
        "density", "energy", "energy_err", "equilibrated", "families", "labels", "log_weights", "log_z",
        "log_z_err", "observables", "overlaps", "plot", "problem", "profile", "reweight", "rho_f", "rho_t",
        "runs", "schedule", "settings", "staggered", "states", "states_at", "steps", "summary",
        "susceptibility", "susceptibility_err", "to_pandas", "trusted_up_to", "verdict", "xi_over_l",
        "xi_over_l_err",
    ]  # fmt: skip
    assert [name for name in dir(pampi.Result) if not name.startswith("_")] == names


def test_the_public_attributes_of_the_other_classes():
    terms = pampi.Terms({"coupling": RING, "field": pampi.Ising(4, fields=[1, 1, 1, 1])})
    quick = {"population": 64, "window": (1, 2), "settle": 1}
    expected = [
        (RING, "binary couplings description energy fields labels maximize offset pairs spins"),
        (pampi.Polynomial(clauses=[[1]]), "binary description energy offset order spins"),
        (terms, "binary constraints description labels maximize names spins terms"),
        (pampi.pilot(RING, beta=1, **quick), "length measurements schedule summary window"),
        (
            pampi.pilot(terms, region="0:1,0:1", grid=4, **quick),
            "axes bounds geodesic is_ergodic length metric names nodes plot schedule",
        ),
    ]
    for thing, names in expected:
        public = {name for name in dir(thing) if not name.startswith("_")}
        assert set(names.split()) <= public <= {*names.split(), "kind", *dir(Term)}


def test_the_sampler_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "dimod", None)
    monkeypatch.delitem(sys.modules, "pampi.samplers.annealing", raising=False)
    with pytest.raises(ImportError, match="pip install dimod"):
        from pampi import PopulationAnnealingSampler  # noqa: F401


def test_an_anneal_without_an_output_leaves_no_trace(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    given = SMALL | {"population": np.int64(100), "keep_population": np.True_}
    result = pampi.anneal(RING, **given)
    assert RING.energy(result.states).mean() == pytest.approx(result.energy)
    assert not list(tmp_path.iterdir()) and capsys.readouterr() == ("", "")


def test_a_result_can_be_saved_afterwards(tmp_path):
    file, result = tmp_path / "a.h5", pampi.anneal(RING, keep_population=True, **SMALL)
    pampi.save(result, file)
    assert pampi.load(file).summary() == result.summary() == pampi.resume(file).summary()
    with pytest.raises(pampi.InputError, match="exists"):
        pampi.save(result, file)
    pampi.save(pampi.combine([result, pampi.anneal(RING, **SMALL | {"seed": 1})]), file, force=True)
    assert len(pampi.load(file).runs) == 2
    with pytest.raises(pampi.Stopped):
        pampi.anneal(RING, output=file, force=True, max_time=0, **SMALL)
    with pytest.raises(pampi.InputError, match="finished"):
        pampi.save(pampi.load(file), tmp_path / "b.h5")


def test_a_profile_gives_its_end_and_its_friction_only_where_that_holds(tmp_path):
    profile = pampi.pilot(RING, beta=0.7, population=64, window=(1, 2))
    same, larger = (
        pampi.anneal(problem, profile=profile, population=64, steps=4, sweeps=4).summary()
        for problem in (RING, pampi.lattice([8], "ferro"))
    )
    assert same["beta"] == larger["beta"] == 0.7
    assert same["thermodynamic_length"] == pytest.approx(profile.length)
    assert larger["thermodynamic_length"] is None
    pampi.anneal(RING, output=tmp_path / "run.h5", **SMALL)
    with pytest.raises(pampi.InputError, match="is a run"):
        pampi.anneal(RING, schedule=tmp_path / "run.h5")


def test_a_stopped_anneal_resumes_and_gives_the_handlers_back(tmp_path):
    file, handler = tmp_path / "a.h5", signal.getsignal(signal.SIGINT)
    with pytest.raises(pampi.Stopped):
        pampi.anneal(RING, output=file, max_time=timedelta(0), **SMALL)
    assert signal.getsignal(signal.SIGINT) is handler and not pampi.load(file).complete
    assert pampi.resume(file).log_z == pampi.load(str(file)).log_z == pampi.anneal(RING, **SMALL).log_z


def test_a_profile_serves_as_a_schedule(tmp_path):
    profile = pampi.pilot(RING, population=64, beta=1, sweeps=4, output=tmp_path / "p.h5")
    expected = profile.schedule(steps=4, sweeps=4)
    for given in (
        {"schedule": profile},
        {"schedule": tmp_path / "p.h5"},
        {"schedule": "auto", "profile": profile},
    ):
        assert np.array_equal(pampi.anneal(RING, **SMALL | given).schedule, expected)
    with pytest.raises(pampi.InputError, match="drop the other profile"):
        pampi.anneal(RING, schedule=profile, profile=profile)


def test_labels_may_come_as_an_array():
    assert pampi.Ising(2, labels=np.array(["a", "b"])).labels == ["a", "b"]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: pampi.anneal(RING, sweps=3), "did you mean 'sweeps'"),
        (lambda: pampi.anneal("a.txt"), "pampi.read_instance"),
        (lambda: pampi.anneal(np.eye(2)), "pampi.from_matrix"),
        (lambda: pampi.anneal(nx.path_graph(2)), "pampi.from_networkx"),
        (lambda: pampi.anneal(dimod.BQM("SPIN")), "pampi.from_bqm"),
        (lambda: pampi.anneal(dimod.BinaryPolynomial({}, "SPIN")), "pampi.Polynomial"),
        (lambda: pampi.anneal(None), "NoneType is not a model"),
        (lambda: pampi.solve({(0, 1, 2): 1.0}), "make one with pampi.Polynomial"),
        (lambda: pampi.anneal(RING, output=3), "output must be a file name"),
        (lambda: pampi.anneal(RING, comm=2), "mpi4py communicator"),
        (lambda: pampi.anneal(RING, max_time="1h"), "need an output file"),
        (lambda: pampi.anneal(RING, schedule=[[1, 1], [0.5, 1]]), "never fall"),
        (lambda: pampi.combine("a.h5"), "takes a list"),
        (lambda: pampi.combine([]), "nothing to combine"),
        (lambda: pampi.load(None), "file name"),
        (lambda: pampi.lattice(4), "shape must be a list"),
        (lambda: pampi.lattice([4], seed=None), "seed must be"),
        (lambda: pampi.lattice([math.nan]), "a side must be"),
        (lambda: pampi.Ising(2, labels=["a", "a"]), "distinct"),
        (lambda: pampi.Ising(2, [(0, 1)], [math.nan]), "finite"),
    ],
)
def test_mistakes_get_an_input_error(call, cause):
    with pytest.raises(pampi.InputError, match=cause):
        call()


@pytest.mark.parametrize(
    ("given", "seconds"),
    [
        (90, 90), ("0.5s", 0.5), ("20ms", 0.02), ("10m", 600), ("1h30m", 5400), ("10:00", 600),
        ("23:30:00", 84600), ("2-12:00:00", 216000), (1e20, 1e20), (math.inf, math.inf),
        (timedelta(days=1), 86400),
    ],
)  # fmt: skip
def test_durations(given, seconds):
    assert values.duration("limit", given) == seconds


@pytest.mark.parametrize("given", ["", "-1", "1:99", "5 parsecs", math.nan, True])
def test_not_durations(given):
    with pytest.raises(pampi.InputError, match="limit must be a duration"):
        values.duration("limit", given)


def test_every_setting_is_in_the_signature_and_is_explained():
    explained = pampi.anneal.__doc__ + pampi.pilot.__doc__
    for function, settings in ((pampi.anneal, Settings), (pampi.pilot, PilotSettings)):
        names = inspect.signature(function).parameters.keys() - {"unknown"}
        assert names >= set(settings.names())
        assert [name for name in names if f" {name}: " not in explained] == []


@pytest.mark.parametrize("setting", [{"order": "random"}, {"update": "heat-bath"}, {"overlaps": 3}])
def test_a_users_model_says_which_settings_it_ignores(setting):
    with pytest.warns(UserWarning, match=f"{next(iter(setting))} will be ignored"):
        summary = pampi.anneal(Walkers(), **SMALL | setting).summary()
    assert summary["order"] is summary["update"] is summary["overlaps"] is None


@pytest.mark.parametrize(
    ("function", "declared"), [(pampi.anneal, Settings), (pampi.pilot, PilotSettings), (pampi.solve, Budget)]
)
def test_each_declared_setting_is_a_keyword_that_gets_through(function, declared):
    """A value that no check allows must be refused, under the setting's own name."""
    keywords = inspect.signature(function).parameters
    for each in dataclasses.fields(declared):
        assert keywords[each.name].default in (None, each.default)
        if each.metadata["check"]:
            with pytest.raises(pampi.InputError, match=each.name):
                function(pampi.lattice([3]), **{each.name: object()})

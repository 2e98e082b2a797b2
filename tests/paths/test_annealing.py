"""Anneals along paths, against enumeration."""

import numpy as np
import pytest
from term_models import all_energies, equilibrium, frustrated

import pampi

MODEL = frustrated(10, "field")
END = (1.2, 0.3)
PATHS = {"cool first": [(1.2, 0), END], "reverse the field": [(0.2, -0.5), (0.6, 0.6), END]}
SIZE = {"population": 8192, "steps": 40, "sweeps": 120, "seed": 1, "overlaps": 0}
PILOT = {"population": 2048, "window": (4, 8), "settle": 2, "seed": 1}


@pytest.fixture(scope="module")
def profiles():
    return {name: pampi.pilot(MODEL, path=path, **PILOT) for name, path in PATHS.items()}


@pytest.fixture(scope="module")
def field():
    return pampi.pilot(MODEL, region="0:1.2,-0.6:0.6", grid=5, **PILOT)


def check_log_z(result, model, end):
    assert result.steps["parameters"][-1].tolist() == list(end)
    assert result.log_z_err < 0.02
    assert result.log_z == pytest.approx(equilibrium(all_energies(model), end)[0], abs=4.5 * result.log_z_err)


@pytest.mark.parametrize("resampling", ["nearest-integer", "pairwise", "systematic", "multinomial", "none"])
@pytest.mark.parametrize("schedule", ["linear", "culling", "zeta2"])
@pytest.mark.parametrize("name", PATHS)
def test_log_z_does_not_depend_on_the_path(profiles, name, schedule, resampling):
    result = pampi.anneal(
        MODEL, path=PATHS[name], schedule=schedule, profile=profiles[name], resampling=resampling, **SIZE
    )
    check_log_z(result, MODEL, END)
    assert result.steps["sweeps"][-1] == SIZE["sweeps"]
    assert set(PATHS[name]) <= set(map(tuple, result.steps["parameters"].tolist()))


@pytest.mark.parametrize("how", [{"schedule": "auto"}, {"culling": 0.1}], ids=str)
def test_schedules_that_are_found_on_the_way(how):
    check_log_z(pampi.anneal(MODEL, path=PATHS["reverse the field"], **how, **SIZE), MODEL, END)


def test_forces_and_their_covariance_at_every_step():
    """With ten sweeps a step, the replicas are as good as independent."""
    settings = SIZE | {"steps": 12, "sweeps": 120}
    steps = pampi.anneal(MODEL, path="0.2,-0.4; 0.6,0.3", schedule="linear", **settings).steps
    energies = all_energies(MODEL)
    for k, point in enumerate(steps["parameters"]):
        log_z, chances = equilibrium(energies, point)
        offsets = energies - chances @ energies
        for name, values in (
            ("forces", -energies),
            ("force_covariance", offsets[:, :, None] * offsets[:, None]),
        ):
            mean, square = (np.tensordot(chances, values**power, 1) for power in (1, 2))
            assert np.all(
                np.abs(steps[name][k] - mean) < 5 * np.sqrt((square - mean**2) / SIZE["population"])
            )
        assert steps["log_z"][k] == pytest.approx(log_z, abs=4.5 * steps["log_z_err"][k] + 1e-12)


@pytest.mark.parametrize(("name", "kind"), [("auto", "restricted"), ("culling", "covariance")])
def test_a_schedule_keeps_a_constant_speed(field, name, kind):
    rows = field.schedule(PATHS["reverse the field"], name, steps=100, sweeps=1e4)
    points = np.concatenate([[[0, 0]], rows[:, :2]])
    speeds = np.array([field.length(points[k : k + 2], kind) for k in range(100)]) / rows[:, 2]
    # Steps come in whole numbers to each leg, which culling's equal sweeps cannot make up for.
    assert speeds == pytest.approx(speeds.mean(), rel=0.02 if name == "auto" else 0.06)


def test_log_z_along_a_geodesic(field):
    rows = field.schedule(field.geodesic((1, -0.5), END), steps=80, sweeps=160)
    check_log_z(pampi.anneal(MODEL, schedule=rows, population=8192, seed=1), MODEL, END)


@pytest.mark.slow
def test_three_parameters(tmp_path):
    model, end = frustrated(8, "field", "other"), (1.0, 0.4, -0.2)
    field = pampi.pilot(model, region="0:1,0:0.5,-0.2:0.4", grid=4, **PILOT | {"population": 512})
    points = field.geodesic((0, 0, 0), end)
    assert field.length(points) <= field.length([(0, 0, 0), end]) * (1 + 1e-9)
    # At the origin the forces are those of free spins.
    exact = np.cov(all_energies(model).T, bias=True)
    error = np.sqrt(3 * np.outer(np.diag(exact), np.diag(exact)) / 512)
    assert np.all(np.abs(field.nodes["covariance"][0, 0, 1] - exact) < 4 * error)
    rows = field.schedule(points, steps=60, sweeps=120)
    check_log_z(pampi.anneal(model, schedule=rows, population=8192, seed=1), model, end)
    field.plot(tmp_path / "metric.svg", {"shortest": points})
    assert "<!-- shortest -->" in (tmp_path / "metric.svg").read_text()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda f: f.geodesic((0, 0), (1, 0, 0)),
            "1,0,0 has dimension 3, but the model has 2: coupling, field",
        ),
        (lambda f: f.geodesic((0, 0), "coupling=1,feild=0"), "unknown term 'feild'; did you mean 'field'"),
        (lambda f: f.geodesic((0, 0), {"coupling": 1}), "no value for the term 'field'"),
        (lambda f: f.geodesic((0, 0), {0: 1, 1: 0}), "unknown term '0'"),
        (lambda f: f.geodesic((0, 0), "1,field=0"), "name each term once"),
        (lambda f: f.geodesic((0, 0), "field=1,field=0,coupling=1"), "name each term once"),
        (lambda f: f.geodesic((0, 0), (1, 0.7)), "field = 0.7 is outside the measured region, -0.6 to 0.6"),
        (lambda f: f.geodesic((-1, 0), (1, 0)), "coupling = -1 is outside the measured region"),
        (lambda f: f.geodesic((0, 0), (1, 0.5), bounds="0:1,0:0.4"), "outside the bounds"),
        (lambda f: f.geodesic((0, 0), (1, 0.5), bounds="0:2,0:0.5"), "outside the measured region"),
        (lambda f: f.geodesic((0, 0), (1, 0.5), bounds="1:0,0:0.5"), "LOW < HIGH"),
        (lambda f: f.geodesic((1, 0), (1, 0)), "starts where it ends"),
        (lambda f: f.geodesic((0, 0), (np.nan, 0)), "finite"),
        (lambda f: f.metric([0, 0, 0]), "wrong dimension"),
        (lambda f: f.metric([[0, 0], [0]]), "finite numbers"),
        (lambda f: f.metric([0, 0], "partial"), "kind must be one of"),
        (lambda f: f.schedule([(0, 0)]), "never leaves the origin"),
        (lambda f: f.schedule(PATHS["cool first"], steps=1), "2 legs"),
        (lambda f: pampi.anneal(MODEL), "needs a path"),
        (lambda f: pampi.anneal(MODEL, path=[(1, 0), (1,)]), "has dimension 1"),
        (lambda f: pampi.anneal(MODEL, schedule=[(1, 10)]), "wrong dimension"),
        (lambda f: pampi.pilot(MODEL, region="0:1"), "has dimension 1"),
        (lambda f: pampi.pilot(MODEL.terms[0], region="0:1"), "two or three terms"),
    ],
)
def test_refusals(field, call, message):
    with pytest.raises(pampi.InputError, match=message) as caught:
        call(field)
    assert "\n" not in str(caught.value)

"""`pampi pilot --region`, `pampi path` and `pampi run --schedule`, and the examples."""

import json
import runpy
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from exact import mean_and_error
from launching import ROOT, messages, pampi, pampi_json, python
from term_models import all_energies, equilibrium

from pampi import InputError, load
from pampi.base.comm import Group
from pampi.base.signals import StopRequest
from pampi.cli.context import Context
from pampi.cli.parser import parse
from pampi.cli.paths import path
from pampi.files import read_schedule
from pampi.files.named import named_problem

MODEL = '[[term]]\nname = "coupling"\nfile = "ferro:3x3"\n[[term]]\nname = "field"\nfile = "field.txt"\n'
SEEDED = ["--seed", 1, "-q"]
# In a weaker field, a few replicas point against it and stay so, and the ends would count as frozen.
PILOT = ["pilot", "model.toml", "--region", "0:0.6,-0.8:0.8", "--grid", "4,7", "-R", 2000, "--window", "8:16"]
PATH = ["path", "pilot.h5", "--from", "0.6,-0.8", "--to", "field=0.8,coupling=0.6"]
RUN = ["run", "model.toml", "--schedule", "path.txt", "-R", 4000]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paths")
    (folder / "model.toml").write_text(MODEL)
    (folder / "field.txt").write_text("".join(f"{i} {i} 1\n" for i in range(9)))
    pampi_json(*PILOT, *SEEDED, "-o", "pilot.h5", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def found(folder):
    return pampi_json(*PATH, "--steps", 100, "--sweeps", 200, "-o", "path.txt", "--plot", "p.png", cwd=folder)


@pytest.fixture(scope="module")
def summary(folder, found):
    return pampi_json(*RUN, *SEEDED, "-o", "run.h5", cwd=folder)


def test_the_geodesic_is_saved_as_a_schedule(folder, found):
    rows = read_schedule(folder / "path.txt")
    assert found["geodesic"]["length"] < found["straight"]["length"]
    assert found["geodesic"]["ergodic"] and not found["straight"]["ergodic"]
    assert rows.shape == (100, 3) and rows[:, 2].sum() == pytest.approx(200)
    assert rows[[found["start_step"] - 1, -1], :2].tolist() == [[0.6, -0.8], [0.6, 0.8]]
    assert all(point in rows[:, :2].tolist() for point in found["geodesic"]["points"])
    assert (folder / "p.png").read_bytes().startswith(b"\x89PNG")


def test_the_schedule_gives_the_exact_log_z(folder, summary):
    energies = all_energies(named_problem(str(folder / "model.toml"), {}, print))
    assert summary["parameters"] == [0.6, 0.8] and summary["log_z_err"] < 0.05
    assert summary["log_z"] == pytest.approx(
        equilibrium(energies, (0.6, 0.8))[0], abs=4.5 * summary["log_z_err"]
    )


@pytest.mark.mpi
@pytest.mark.slow
def test_two_ranks_with_a_stop_give_the_same_numbers(folder, summary):
    for command, name in ((PILOT, "pilot2.h5"), (RUN, "run2.h5")):
        stopped = pampi_json(*command, *SEEDED, "-o", name, "--max-time", 0, code=75, ranks=2, cwd=folder)
        assert not stopped["complete"]
        assert pampi_json("resume", name, ranks=2, cwd=folder)["complete"]
    np.testing.assert_equal(load(folder / "pilot2.h5").nodes, load(folder / "pilot.h5").nodes)
    for name in ("log_z", "forces", "force_covariance"):
        np.testing.assert_equal(load(folder / "run2.h5").steps[name], load(folder / "run.h5").steps[name])


def path_here(*arguments):
    """Saves the second that a new process takes to import SciPy."""
    path(Context(Group(), True, StopRequest(), 0.0), parse(["path", *arguments])[1])


def test_bounds_that_leave_out_the_origin(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    path_here("pilot.h5", "--to", "0.6,0.4", "--bounds", "0.1:0.6,0.3:0.4")
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in lines] == ["geodesic", "straight", "schedule"]
    assert "reaches the start at step" in lines[2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("pilot.h5 --to 0.6", "has dimension 1, but the model has 2"),
        ("pilot.h5 --to coupling=0.6,h=0", "unknown term 'h'"),
        ("pilot.h5 --to 0.9,0", "coupling = 0.9 is outside the measured region"),
        ("run.h5 --to 0.6,0", "run.h5: it holds no pilot over a region"),
        ("pilot.h5 --to 0.6,0 -o pilot.h5 --force", "must be different files"),
        ("pilot.h5 --to 0.6,0 -o path.txt", "path.txt exists"),
    ],
)
@pytest.mark.usefixtures("summary")
def test_refusals(folder, monkeypatch, arguments, message):
    monkeypatch.chdir(folder)
    with pytest.raises(InputError, match=message):
        path_here(*arguments.split())


@pytest.mark.usefixtures("found")
def test_a_schedule_of_the_wrong_dimension_gets_one_line(folder):
    done = pampi("run", "ferro:3x3", "--schedule", "path.txt", cwd=folder)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.splitlines() == messages(done)[:1] and "has the wrong dimension" in done.stderr


def example(name):
    done = python(ROOT / "examples" / name, "--quick", "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.slow
def test_the_ferromagnet_example():
    found = example("ferromagnet_geodesic.py")
    geodesic, straight = found["geodesic"], found["straight"]
    assert geodesic["sweeps"] == pytest.approx(straight["sweeps"])
    assert geodesic["crossing"] < 0.44 and geodesic["length"] < straight["length"]
    assert geodesic["plain_length"] <= geodesic["length"]
    assert (
        straight["plain_length"] < straight["length"]
    )  # it crosses the frozen line, and is charged for that
    assert abs(geodesic["delta_f"]) < 6 * geodesic["delta_f_err"]  # Student's t for 16 runs, at 4σ
    assert geodesic["delta_f_err"] < np.hypot(straight["delta_f"], straight["delta_f_err"]) / 100


@pytest.mark.slow
def test_the_bisection_example():
    found = example("bisection_geodesic.py")
    for name in ("geodesic", "fixed", "ramp"):
        assert found[name]["success"] == 1 and found[name]["feasible_share"] > 0.9
        assert found[name]["length"] >= found["geodesic"]["length"] > 0


@pytest.mark.slow
def test_the_geodesic_of_the_bisection_example_halves_rho_f_at_least():
    """On the example's full graph, with a coarser pilot. The runs' own errors measure ρ_f."""
    script = SimpleNamespace(**runpy.run_path(str(ROOT / "examples" / "bisection_geodesic.py")))
    effort = replace(script.FULL, pilot=256, grid=(5, 9))
    model = script.bisection(effort.vertices, script.random_graph(effort.vertices))
    field = script.measure_friction(model, effort, seed=1)
    paths, rho_f = script.three_paths(field), {}
    for seed, name in enumerate(("geodesic", "fixed")):
        runs = script.anneal(model, field, paths[name], population=1024, runs=24, seed=seed)
        rho_f[name] = mean_and_error(1024 * script.finals("log_z_err", runs) ** 2)
    (geodesic, geodesic_error), (fixed, fixed_error) = rho_f.values()
    assert fixed - 2 * geodesic > 4 * np.hypot(fixed_error, 2 * geodesic_error)

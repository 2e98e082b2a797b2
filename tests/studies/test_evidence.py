"""What a study of sizes keeps and reports beyond its crossings, and how a study is watched."""

import itertools
import shlex
from pathlib import Path

import numpy as np
import pytest
from exact import assert_agrees, enumerate_ising
from handing_in import handed_in
from physics.test_glass_measures import states_and_chances, susceptibilities
from studies.test_sizes import numbers, run, sizes_file  # noqa: F401 (a fixture)
from studies.tiny import study_file, table

import pampi
from pampi.base.values import rounded_up
from pampi.studies.sizes import stages
from pampi.studies.sizes.averages import Curve
from pampi.studies.sizes.columns import Temperature
from pampi.studies.sizes.stiffness import stiffness_fits

OUT = Path("out")
PRECISE = {"sizes": 3, "instances": 5, "population": 30_000, "sweeps": 30, "temperatures": [1.5]}


def instances():
    return [pampi.lattice(row["lattice"]) for row in table(OUT, "runs") if row["used"] == "True"]


def test_the_average_distribution_and_its_weight_near_zero(run):
    (found,) = run(**PRECISE, q0=0.4)["averages"]
    exact = []
    for states, chances in (states_and_chances(problem, 1 / 1.5) for problem in instances()):
        exact.append(
            np.bincount(
                ((states @ states.T + 9) // 2).astype(int).ravel(), np.outer(chances, chances).ravel()
            )
        )
    rows, noise = table(OUT, "distributions"), 4 * np.sqrt(0.25 / 5 / 5000)
    assert numbers(rows, "probability") == pytest.approx(np.mean(exact, axis=0), abs=noise)
    assert numbers(rows, "probability_err") == pytest.approx(
        np.std(exact, axis=0, ddof=1) / 5**0.5, abs=noise / 2
    )
    assert found["weight_within_q0"] == pytest.approx(np.mean(exact, axis=0)[3:7].sum(), abs=noise)
    assert numbers(table(OUT, "instance_distributions"), "probability") == pytest.approx(
        np.ravel(exact), abs=0.02
    )
    lowest = [problem.energy(states).min() for problem in instances()]
    assert numbers(table(OUT, "runs"), "lowest_energy") == pytest.approx(lowest)
    measured, log_z = (
        table(OUT, "measurements"),
        [enumerate_ising(each, 1 / 1.5).log_z for each in instances()],
    )
    assert_agrees(numbers(measured, "log_z"), numbers(measured, "log_z_err"), log_z)
    assert (numbers(measured, "family_entropy") > 1).all()


def test_in_a_field_the_replicon_is_the_order_parameter(run):
    summary = run(**PRECISE, lattice="gaussian:LxL,field=0.3")
    exact = []
    for states, chances in (states_and_chances(problem, 1 / 1.5) for problem in instances()):
        offsets = states - chances @ states
        exact.append(susceptibilities((offsets.T @ (chances[:, None] * offsets)) ** 2, (3, 3))[:2])
    (found,), (chi_0, chi_k) = summary["averages"], np.mean(exact, axis=0)
    assert summary["order_parameter"] == "replicon"
    assert found["xi_over_l"] == pytest.approx(np.sqrt(chi_0 / chi_k - 1) / (3 * np.sqrt(3)), rel=0.03)


def test_walls_come_from_thermal_boundaries(run):
    (found,) = run(**PRECISE, lattice="gaussian:LxL,thermal")["averages"]
    walls = []
    for states, chances in (states_and_chances(problem, 1 / 1.5) for problem in instances()):
        walls += [
            1.5 * abs(np.log(chances[spin > 0].sum() / chances[spin < 0].sum())) for spin in states.T[9:]
        ]
    assert found["wall_free_energy"] == pytest.approx(np.median(walls), abs=0.06)


def test_the_stiffness_exponent_is_the_slope_without_the_small_sizes():
    noise = 1 + 0.01 * np.array([[-1.0], [1.0]]) / np.sqrt(2)
    heights = {4: 9.0, 8: 8**-0.3, 16: 16**-0.3}
    walls = {size: Curve(np.array([height]), height * noise, 1) for size, height in heights.items()}
    bent, straight = stiffness_fits(walls, [Temperature.at(1)])
    assert bent.chi_squared > 100 and straight.smallest_size == 8
    assert straight.theta == pytest.approx((-0.3, 0.01 * np.sqrt(2) / np.log(2)))


@pytest.mark.parametrize(
    ("lattice", "order"),
    [
        ("antiferro:LxL,honeycomb", "staggered"),
        ("pmj:L,regular=2", "q"),
        ("ferro:LxL,kagome,dilution=0.2", "m"),
    ],
)
def test_other_models(run, lattice, order):
    summary = run(lattice=lattice, instances=2, reruns=0)
    assert summary["order_parameter"] == order and all(row["binder"] > 0 for row in summary["averages"])


def test_a_rerun_has_the_population_asked_for_and_each_command_repeats_its_run(run, cli, monkeypatch):
    run(sizes=4, instances=2, population=100, schedule="auto", temperatures=[1], moves="flips,houdayer")
    measured = table(OUT, "measurements")
    monkeypatch.chdir(OUT)
    runs = table(Path(), "runs")
    repeated = [cli.json(shlex.join(shlex.split(row["command"])[1:])) for row in runs]
    assert [summary["rho_t"] for summary in repeated] == numbers(runs, "rho_t").tolist()
    for first, second in zip(repeated[::2], repeated[1::2], strict=True):
        assert second["population"] == rounded_up(1.25 * first["population_needed"]) > 400
    for summary, row in zip(repeated[1::2], measured, strict=True):
        assert (summary["log_z"], summary["overlaps"]["q2"]) == (float(row["log_z"]), float(row["q2"]))


def test_a_stopped_study_shows_its_runs_and_its_tables_so_far(run, cli, monkeypatch):
    monkeypatch.setattr(stages, "LARGEST_BATCH", 2)
    steps, live = itertools.count(1), []

    def observer(job):
        if next(steps) == 18:
            live.append(cli.json("show out"))
        return bool(live)

    with handed_in(observer=observer):
        run(reruns=0, code=75)
    stopped = cli.json("show out")
    assert (live[0]["done"], live[0]["running"]) == (2, 1) and live[0]["seconds_left"] > 0
    assert [stopped[key] for key in ("done", "running", "failed", "left", "complete")] == [3, 0, 0, 7, False]
    assert [row["instances"] for row in stopped["sizes"]] == [3] and "3 done, 0 running" in cli("show out")
    summary = run(reruns=0)
    finished = cli.json("show out")
    assert finished["complete"] and finished["averages"] == summary["averages"]
    assert "not that of a study" in cli.refusal("show .")


@pytest.mark.slow
def test_a_study_of_methods_from_python_is_shown_and_repeated(cli, monkeypatch):
    summary = pampi.study(study_file(Path()), "out")
    shown = cli.json("show out")
    assert shown["complete"] and shown["done"] == summary["runs"] and shown["methods"] == summary["methods"]
    monkeypatch.chdir(OUT)
    for row in table(Path(), "runs")[::5]:
        assert cli.json(shlex.join(shlex.split(row["command"])[1:]))["log_z"] == float(row["log_z"])


@pytest.mark.slow
def test_all_figures_are_drawn(cli):
    summary = pampi.study(sizes_file(lattice="gaussian:LxL,thermal", reruns=0), "out")
    assert {"distribution.png", "weight_within_q0.pdf", "stiffness.png"} <= set(summary["files"])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*(rough|second size)")
def test_a_study_of_q_states_is_large_enough_for_droplets_but_takes_none(tmp_path):
    (tmp_path / "a.toml").write_text(
        'kind = "sizes"\nlattice = "gaussian:LxL,potts=3"\nsizes = [3]\ntemperatures = [0.1, 0.3]\n'
        "instances = 2\npopulation = 10_000\nsteps = 20\nsweeps = 100\n"
    )
    assert pampi.study(tmp_path / "a.toml", tmp_path / "a")["complete"]

"""Bad input for q-state sites, and their files."""

import json
from pathlib import Path

import numpy as np
import pytest
from exact import assert_agrees
from restart.comparing import assert_same
from state_cases import random_dqm

import pampi

RUN = "--beta 1 -R 300 --steps 6 --sweeps 12 --seed 1 -q"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"table": np.ones((2, 3))}, "square"),
        ({"table": [[1]]}, "2 to 128 states"),
        ({"table": [[1, 0], [1]]}, "table"),
        ({"table": [[1, 0.5], [0, 1]]}, r"symmetric.*\[0, 1\]"),
        ({"table": [[1, np.nan], [np.nan, 1]]}, "finite"),
        ({"fields": np.ones((3, 3))}, "fields must have the shape"),
        ({"fields": [np.inf, 0]}, "finite"),
        ({"pairs": [(0, 3)]}, "0 to 2"),
        ({"couplings": [1, 2]}, "pairs"),
    ],
)
def test_a_bad_problem_is_refused(changes, words):
    with pytest.raises(pampi.InputError, match=words) as refusal:
        pampi.Discrete(**{"sites": 3, "pairs": [(0, 1)], "couplings": [1], "table": np.eye(2)} | changes)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize("state", [[0, 3, 0], [0, -1, 0], [0, 0.5, 0]])
def test_a_state_out_of_range_is_refused(state):
    with pytest.raises(pampi.InputError, match="site 1 has the states 0 to 2"):
        pampi.lattice("ferro:3,potts=3").energy(state)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("ferro:3x3,potts=1", "potts"),
        ("ferro:3x3,potts=3,clock=3", "two kinds"),
        ("ferro:3x3,blume-capel=nan", "blume-capel"),
        ("ferro:3x3,clock=4,thermal", "Ising"),
        ("pmj:3x3,potts=3 --moves flips,swendsen-wang", "Potts ferromagnet"),
        ("ferro:3x3,potts=3 --moves flips,houdayer", "spins"),
        ("ferro:3x3,potts=3 --moves flips,droplets", "spins"),
    ],
)
def test_a_bad_command_is_refused(cli, arguments, words):
    assert words in cli.refusal(f"run {arguments} -o a.h5")


def test_terms_must_have_the_same_states():
    for other in ("ferro:4", "ferro:4,potts=4", "ferro:5,potts=3"):
        with pytest.raises(pampi.InputError, match="same numbers of states"):
            pampi.Terms({"a": pampi.lattice("ferro:4,potts=3"), "b": pampi.lattice(other)})


def test_a_subclass_of_terms_anneals():
    class Magnet(pampi.Terms):
        def __init__(self, side):
            super().__init__({"bonds": pampi.lattice((side, side), "ferro")})

    assert pampi.anneal(Magnet(3), path=[[1]], population=100, steps=5, sweeps=20).best_energy == -18


@pytest.mark.parametrize("description", ["pmj:3x4,potts=3,antiperiodic", "gaussian:3x3,clock=5,field=0.2"])
def test_files_hold_the_problem(cli, description):
    cli(f"generate {description} -o p.json")
    assert json.loads(Path("p.json").read_text())["format_version"] == 1
    assert pampi.read_instance("p.json").fingerprint() == pampi.lattice(description).fingerprint()
    whole = cli.json(f"run p.json {RUN} --keep-population -o whole.h5")
    assert whole["log_z"] == cli.json(f"run {description} {RUN} -o direct.h5")["log_z"]
    cli(f"run p.json {RUN} --keep-population -o parts.h5 --max-time 0", 75)
    cli("resume parts.h5 -q")
    assert_same("parts.h5", "whole.h5")
    energies = pampi.load("whole.h5").problem.energy(pampi.read_states("whole.h5")["states"])
    assert energies.mean() == pytest.approx(whole["energy"])
    for table in ("steps", "overlaps", "distribution", "best", "states", "profile", "schedule", "instance"):
        assert cli(f"export whole.h5 {table}")


def test_a_result_holds_a_table_for_each_pair(cli):
    problem = pampi.from_dqm(random_dqm(np.random.default_rng(1), [2, 4, 3]))
    pampi.anneal(problem, population=100, steps=3, sweeps=5, output="a.h5")
    assert pampi.load("a.h5").problem.fingerprint() == problem.fingerprint()


def test_the_density_is_exported(cli):
    cli("run ferro:3x3,potts=3 --beta 1 -R 500 --steps 10 --sweeps 20 --seed 1 -q -o a.h5")
    lowest = cli.table("export a.h5 density")[0]
    assert float(lowest["energy"]) == -18
    assert_agrees(float(lowest["log_g"]), float(lowest["log_g_err"]), np.log(3))
    rows = cli.table("export a.h5 density --at 0.5")
    assert sum(float(row["probability"]) for row in rows) == pytest.approx(1)
    assert "beta" in cli.refusal("export a.h5 density --at 1.5")

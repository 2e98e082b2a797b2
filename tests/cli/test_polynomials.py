"""Every command that takes an Ising problem or its results takes a polynomial too."""

import itertools
import math
from pathlib import Path

import pytest
from exact import assert_agrees

CLAUSES = [(1, 2, -3), (-1, 3, 4, 5), (-2, -4), (3,), (-3, -5), (-1, -3), (1, 4), (2, 5), (-2, 1)]
QUICK = "-R 1000 --steps 8 --sweeps 24 --seed 1"


def unsatisfied(state):
    return sum(all(state[abs(literal) - 1] != (literal > 0) for literal in clause) for clause in CLAUSES)


def log_z(beta):
    return math.log(sum(math.exp(-beta * unsatisfied(x)) for x in itertools.product((0, 1), repeat=5)))


@pytest.fixture(autouse=True)
def formula(cli):
    lines = [f"p cnf 5 {len(CLAUSES)}", *(f"{' '.join(map(str, clause))} 0" for clause in CLAUSES)]
    Path("formula.cnf").write_text("\n".join(lines) + "\n")


def test_a_formula_is_run_shown_exported_and_cooled_further(cli):
    found = cli.json(f"run formula.cnf --beta 1 {QUICK} --keep-population -o run.h5")
    assert_agrees(found["log_z"], found["log_z_err"], log_z(1))
    assert found["best_objective"] == unsatisfied(found["best_state"]) == 1
    assert "unsatisfied clauses" in cli("show run.h5")
    best = {int(row["label"]): int(row["value"]) for row in cli.table("export run.h5 best")}
    assert best == dict(enumerate(found["best_state"], 1))
    assert all(-1 <= float(row["link_overlap"]) <= 1 for row in cli.table("export run.h5 overlaps"))
    colder = cli.json("resume run.h5 --beta 2")
    assert_agrees(colder["log_z"], colder["log_z_err"], log_z(2))


def test_a_pilot_of_a_formula_gives_a_schedule(cli):
    cli("pilot formula.cnf --beta 3 -R 256 --seed 1 -o profile.h5")
    found = cli.json(f"run formula.cnf --profile profile.h5 {QUICK} --threads 2 -o run.h5")
    assert found["beta"] == 3
    assert_agrees(found["log_z"], found["log_z_err"], log_z(3))


@pytest.mark.slow
def test_a_formula_is_drawn(cli):
    cli(f"run formula.cnf --beta 1 {QUICK} -o run.h5")
    cli("plot run.h5 -o run.png")
    assert Path("run.png").read_bytes().startswith(b"\x89PNG")

"""The smallest, emptiest and most extreme jobs, against values worked out by hand or by enumeration."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from line_objective import objective
from pytest import approx

LN2 = math.log(2)
SHORT = "--steps 20 --sweeps 40 --seed 0"
FRUSTRATED = [(0, 1, 1.0), (1, 2, 0.8), (2, 3, -1.3), (0, 3, 0.9), (0, 2, 0.6), (1, 1, 0.7)]


def save(lines, scale=1.0):
    Path("problem.txt").write_text("".join(f"{i} {j} {w * scale!r}\n" for i, j, w in lines))
    return "problem.txt"


def energies(lines, spins=4):
    return np.array([objective("ising", lines, s) for s in itertools.product((-1, 1), repeat=spins)])


def log_z(lines, beta, spins=4):
    return np.logaddexp.reduce(-beta * energies(lines, spins))


def assert_log_z(found, exact):
    assert 0 < found["log_z_err"] < 0.1
    assert found["log_z"] == approx(exact, abs=5 * found["log_z_err"])


def test_beta_0_to_100_in_one_step(cli):
    found = cli.json(f"run {save(FRUSTRATED)} --beta 100 --steps 1 --sweeps 2 --seed 0")
    assert (found["beta"], found["steps"]) == (100, 1)
    assert found["energy"] == approx(energies(FRUSTRATED).min())
    assert_log_z(found, log_z(FRUSTRATED, 100))


def test_one_huge_step_leaves_one_family_and_says_so(cli):
    found = cli.json("run gaussian:6x6x6 -R 500 --beta 100 --steps 1 --sweeps 0 --seed 0")
    assert (found["families"], found["equilibrated"]) == (1, False)
    assert found["log_z"] == approx(216 * LN2 - math.log(500) - 100 * found["population_best_energy"])


@pytest.mark.parametrize("scale", [1e-3, 1, 1e12])
def test_the_default_beta_follows_the_scale(cli, scale):
    found = cli.json(f"run {save(FRUSTRATED, scale)} -R 2000 {SHORT}")
    assert found["beta"] == approx(5 / scale, abs=0)
    assert found["best_objective"] == approx(scale * energies(FRUSTRATED).min(), rel=1e-12)
    assert_log_z(found, log_z(FRUSTRATED, 5))


@pytest.mark.parametrize("schedule", ["", "--schedule linear", "--culling 0.1"])
def test_all_couplings_zero(cli, schedule):
    found = cli.json(f"run {save([(0, 1, 0.0), (1, 2, 0.0)])} -R 100 {SHORT} {schedule}")
    assert found["log_z"] == found["entropy"] == approx(3 * LN2, rel=1e-14)
    assert [found[key] for key in ("energy", "energy_err", "best_energy", "rho_t")] == [0, 0, 0, 1]


def test_one_spin_with_a_field(cli):
    found = cli.json(f"run {save([(0, 0, -0.7)])} --beta 1 {SHORT}")
    assert (found["spins"], found["best_state"], found["best_energy"]) == (1, [-1], -0.7)
    assert_log_z(found, math.log(2 * math.cosh(0.7)))
    assert found["energy"] == approx(-0.7 * math.tanh(0.7), abs=5 * found["energy_err"])
    assert "(1 spin)" in cli(f"show {next(Path().glob('*.h5'))}")


def test_an_isolated_spin_adds_ln_2(cli):
    Path("three.txt").write_text("3 1\n1 3 1.0\n")
    found = cli.json(f"run three.txt --convention ising --beta 2 --schedule linear {SHORT}")
    assert found["spins"] == 3 and found["best_state"][0] == found["best_state"][2]
    assert_log_z(found, LN2 + math.log(4 * math.cosh(2)))


@pytest.mark.parametrize(("option", "coupling"), [("", 2), (",open", 1)])
def test_sides_of_two(cli, option, coupling):
    found = cli.json(f"run ferro:2x2x2{option} --beta 0.3 --schedule linear {SHORT}")
    cube = [(i, i | bit, coupling) for i in range(8) for bit in (1, 2, 4) if not i & bit]
    assert found["best_energy"] == -12 * coupling
    assert_log_z(found, log_z(cube, 0.3, 8))


@pytest.mark.parametrize(("steps", "sweeps"), [(1, 10), (10, 0), (1, 0), (10, 0.25)])
def test_one_step_or_no_sweeps(cli, steps, sweeps):
    found = cli.json(f"run {save(FRUSTRATED)} --beta 1 --steps {steps} --sweeps {sweeps} --seed 0")
    assert (found["steps"], found["sweeps"], found["beta"]) == (steps, sweeps, 1)
    assert_log_z(found, log_z(FRUSTRATED, 1))


def test_beta_zero(cli):
    assert cli.json(f"run gaussian:3x3 -R 64 --beta 0 {SHORT}")["log_z"] == approx(9 * LN2, rel=1e-14)


@pytest.mark.parametrize("resampling", ["nearest-integer", "systematic", "none"])
def test_one_replica(cli, resampling):
    job = f"run {save(FRUSTRATED)} -R 1 --beta 2 --schedule linear {SHORT} --resampling {resampling}"
    assert "not an equilibrium sample" in cli(f"{job} -o a.h5")
    found, path = cli.json("show a.h5"), [float(row["energy"]) for row in cli.table("export a.h5")]
    assert (found["final_population"], found["rho_t"]) == (1, 1)
    assert found["log_z"] == approx(4 * LN2 - 0.1 * sum(path[:-1]))  # the work done on the one replica


def test_a_population_that_dies_out(cli):
    # One replica has no Poisson offspring with probability 1/e at each of 300 steps.
    message = cli.refusal("run ferro:4 -R 1 --resampling poisson --schedule linear -q", code=1)
    assert "died out" in message and "systematic" in message


def test_a_population_that_cannot_fit_is_refused_before_any_work(cli):
    assert "GB of memory" in cli.refusal("run gaussian:10x10x10 -R 1e11 -o a.h5")
    assert not list(Path().iterdir())

"""The six schedules, and the automatic one."""

import numpy as np
import pytest
from exact import assert_agrees, enumerate_ising

import pampi
from pampi.annealing.schedules.fixed import FixedSchedule
from pampi.annealing.schedules.route import Route
from pampi.annealing.schedules.zeta_shapes import SHAPES, Terrain, shaped_table
from pampi.samplers.sizing import enumerated_terrain

PROBLEM = pampi.lattice((4, 4), field=0.2, seed=1)


def spread(beta):
    return 10 / (1 + beta**2)


def tau(beta):
    return 0.6 + 5 * np.exp(-4 * (beta - 1) ** 2)


@pytest.mark.parametrize("name", SHAPES)
def test_steps_and_sweeps_follow_the_papers_table(name):
    grid = np.linspace(0, 3, 1000)
    rows = shaped_table(name, Route([[3.0]]), Terrain(grid, spread(grid), tau(grid)), 600, 5000, 10**4).rows()
    strides = np.diff(rows[:, 0], prepend=0)
    middles = rows[:, 0] - strides / 2
    culling, times = spread(middles), tau(middles)
    root = culling * np.sqrt(times)
    stride, sweeps = {
        "linear": (1, 1),
        "culling": (1 / culling, 1),
        "zeta1": (times / root, times),
        "zeta2": (1 / culling, root / culling),
        "zeta3": (1, root),
        "zeta-even": (1 / root, 1),
    }[name]
    for ratio in (strides / stride, rows[:, 1] / sweeps):
        assert ratio == pytest.approx(ratio.mean(), rel=2e-3)


@pytest.fixture(scope="module")
def profile():
    return pampi.pilot(PROBLEM, beta=2, population=1000, sweeps=15, probe_every=2, runs=2)


@pytest.mark.parametrize(("steps", "sweeps"), [(1, 3), (7, 0), (23, 4.5), (11, 100)])
@pytest.mark.parametrize("name", SHAPES)
def test_a_run_takes_exactly_its_steps_and_sweeps(profile, name, steps, sweeps):
    asked = {"beta": 1.5, "steps": steps, "sweeps": sweeps}
    result = pampi.anneal(PROBLEM, schedule=name, profile=profile, population=64, seed=1, **asked)
    assert {key: result.summary()[key] for key in asked} == asked
    assert np.all(np.diff(result.steps["beta"]) > 0) and np.all(np.diff(result.steps["sweeps"]) >= 0)
    assert np.array_equal(result.schedule, profile.schedule(name, **asked))


def test_friction_schedules_reach_length_squared_over_time(profile):
    def friction(name):
        rows = profile.schedule(name, steps=300, sweeps=10**5)
        table = FixedSchedule.sharing(rows[:, :1], rows[:, 1], 10**5, PROBLEM.spins)
        return profile._friction(table).rho_f_friction / (profile.length**2 / 10**5)

    assert [friction(name) for name in SHAPES if "zeta" in name] == pytest.approx([1] * 4, rel=0.01)
    assert friction("linear") > 1.05


def test_a_profile_is_not_stretched_past_its_end(profile):
    with pytest.raises(pampi.InputError, match="reaches only"):
        profile.schedule(beta=2.5)


def test_the_automatic_schedule_ignores_the_seed_and_can_be_replayed():
    settings = {"population": 4000, "sweeps": 50}
    first, second = (pampi.anneal(PROBLEM, beta=2, steps=20, seed=seed, **settings) for seed in (0, 1))
    assert np.array_equal(first.schedule, second.schedule) and np.ptp(np.diff(first.schedule[:, 0])) > 0.01
    assert first.log_z != second.log_z
    assert_agrees(first.log_z, first.log_z_err, enumerate_ising(PROBLEM, 2).log_z)
    np.testing.assert_equal(
        pampi.anneal(PROBLEM, schedule=first.schedule, seed=0, resample_below=0.9, **settings).steps,
        first.steps,
    )


@pytest.mark.parametrize(
    "problem", [pampi.Ising(3), pampi.Ising(1, fields=[1]), pampi.lattice((2, 2), "ferro")], ids=repr
)
def test_the_automatic_schedule_survives_a_frozen_or_flat_energy(problem):
    result = pampi.anneal(problem, beta=50, steps=10, sweeps=10, population=2000, seed=1)
    assert np.isfinite(result.schedule).all() and result.schedule[:, 1].sum() == pytest.approx(10)
    assert_agrees(result.log_z, result.log_z_err, enumerate_ising(problem, 50).log_z)


def test_two_scales_get_the_work_and_the_gap_between_them_does_not():
    """Half of the spins are in fields of 10⁶, and half in fields of 1."""
    fields = np.repeat([1e6, 1.0], 20)
    result = pampi.anneal(pampi.Ising(40, fields=fields), population=2000, steps=100, sweeps=100, seed=1)
    betas, sweeps = result.schedule.T
    assert betas[-1] == 5
    first, gap, second = betas < 1e-5, (betas >= 1e-5) & (betas < 1e-2), betas >= 1e-2
    assert gap.sum() <= 3 and sweeps[gap].sum() <= 3
    assert min(first.sum(), second.sum(), sweeps[first].sum(), sweeps[second].sum()) >= 35
    assert_agrees(result.log_z, result.log_z_err, np.logaddexp(5 * fields, -5 * fields).sum())
    assert result.log_z_err < 0.05


def test_the_automatic_schedule_spares_its_sweeps_where_no_spin_flips():
    """Strong bonds lock pairs of spins long before their fields are felt. Then only the weights change."""
    locked = pampi.Ising(8, np.arange(8).reshape(4, 2), np.full(4, 1e6), np.full(8, 0.5))
    result = pampi.anneal(locked, beta=5, population=4000, steps=100, sweeps=100, seed=1)
    betas, sweeps = result.schedule.T
    frozen = betas > 1e-3
    assert frozen.sum() >= 35 and sweeps[frozen].sum() <= 5
    assert_agrees(result.log_z, result.log_z_err, 4 * (5e6 + np.logaddexp(5, -5)))


def test_the_enumerated_terrain_of_one_spin():
    terrain = enumerated_terrain(np.array([7.0, 13.0]), beta=2)
    assert terrain.positions[-1] == 2 and terrain.positions[0] < 0.01
    assert terrain.spread == pytest.approx(3 / np.cosh(3 * terrain.positions))


def test_the_default_gives_a_glass_its_sweeps_where_it_freezes_and_starves_no_step():
    profile = pampi.anneal(pampi.lattice((7, 7, 7), seed=1), population=64, steps=2, sweeps=2, seed=1).profile
    for sweeps in (1e3, 1e6):
        (betas, auto), (_, plain) = (profile.schedule(name, sweeps=sweeps).T for name in ("auto", "zeta2"))
        is_glassy = (betas > 0.6) & (betas < 1.8)
        assert auto[is_glassy].sum() > 1.3 * plain[is_glassy].sum() and (auto / plain).min() > 0.2


def test_the_default_leaves_a_needle_its_hot_sweeps():
    """All its variance is frozen, but only the hot steps can find the needle and leave it again."""
    needle = pampi.Polynomial({tuple(range(20)): -1}, binary=True)
    profile = pampi.anneal(needle, beta=11.2, population=64, steps=2, sweeps=2, seed=1).profile
    assert np.array_equal(profile.schedule("auto"), profile.schedule("zeta2"))

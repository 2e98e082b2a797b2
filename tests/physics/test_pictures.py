"""The pictures of results and pilots show what was measured."""

import numpy as np
import pytest

import pampi

pytest.importorskip("matplotlib")
from pampi.annealing.results import figures as plots
from pampi.running.canvas import save

PROBLEM = pampi.lattice((4, 4), seed=1)
SETTINGS = {"beta": 1.5, "steps": 8, "sweeps": 16, "population": 300, "seed": 1}


@pytest.fixture
def drawn():
    """A job's panels, by the label of their vertical axis."""

    def draw(outcome):
        return {axes.get_ylabel(): axes for axes in plots.job_figure(outcome._job).axes}

    return draw


def test_a_result_is_saved(tmp_path):
    save(pampi.anneal(PROBLEM, **SETTINGS).plot(), tmp_path / "run.png")
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("settings", "curve"),
    [({}, "ρ_t"), ({"runs": 3}, "ρ_f"), ({"resampling": "none"}, "effective sample size")],
)
def test_a_result_shows_its_numbers(drawn, settings, curve):
    result = pampi.anneal(PROBLEM, schedule="linear", **SETTINGS, **settings)
    panels = drawn(result)
    energy = panels["energy per spin"]
    assert energy.lines[0].get_ydata() == pytest.approx(result.steps["energy"] / 16)
    assert energy.collections, "no error band"
    assert curve in [line.get_label() for line in panels["replicas"].lines]
    for line in panels["P(q)"].lines:
        assert line.get_ydata().sum() * 2 / 16 == pytest.approx(1)


def test_simulated_annealing_has_no_overlaps_to_show(drawn):
    result = pampi.anneal(PROBLEM, schedule="linear", resampling="none", **(SETTINGS | {"population": 1}))
    assert "P(q)" not in drawn(result)


def test_a_pilot_shows_its_times(drawn):
    profile = pampi.pilot(PROBLEM, beta=1, population=200, sweeps=10, probe_every=4)
    found = profile.measurements()
    shown = drawn(profile)["τ (sweeps)"].lines[0].get_ydata()
    assert np.array_equal(shown, found["tau"][found["beta"] > 0])


def test_what_is_not_trusted_is_shaded(drawn):
    trusted = pampi.anneal(PROBLEM, **SETTINGS | {"population": 2000})
    assert trusted.equilibrated and not drawn(trusted)["energy per spin"].patches
    result = pampi.anneal(PROBLEM, **SETTINGS)
    assert 0 < result.trusted_up_to < 1.5
    for label in ("energy per spin", "overlaps", "Binder ratio"):
        (shade,) = drawn(result)[label].patches
        edges = shade.get_patch_transform().transform(shade.get_path().vertices)[:, 0]
        assert (edges.min(), edges.max()) == pytest.approx((result.trusted_up_to, 1.5))

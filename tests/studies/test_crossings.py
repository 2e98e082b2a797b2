"""The bootstrap and the crossings, on made-up instances whose true curves are known."""

import numpy as np
import pytest
from exact import assert_agrees, assert_mean, assert_scatter
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from pampi.base.streams import Stream
from pampi.studies.sizes import averages
from pampi.studies.sizes.averages import Curve, bootstrap_means
from pampi.studies.sizes.crossings import CrossingStatus, find_crossing

BETAS = np.linspace(0.7, 1.1, 9)


def noisy(truth, generator, shared=0.0, own=0.0):
    """A measured curve. Part of its noise is shared by all temperatures, as that of the disorder is."""
    noise = shared * generator.normal(size=(401, 1)) + own * generator.normal(size=(401, len(truth)))
    return Curve(truth + noise[0], truth + noise[0] + noise[1:], freedom=1000)


def scaling(slope, critical=0.913, betas=BETAS):
    return 0.65 * np.exp(slope * (betas - critical))


def crossing(smaller, larger, seed=0, betas=BETAS, **noise):
    generator = np.random.default_rng(seed)
    return find_crossing(betas, noisy(smaller, generator, **noise), noisy(larger, generator, **noise))


@pytest.mark.parametrize("count", [2, 5, 40])
def test_the_bootstrap_gives_the_standard_error_of_a_mean(count):
    samples = np.random.default_rng(count).normal(size=(count, 3))
    means, resamples = bootstrap_means(samples, np.ones_like(samples), Stream(1))
    assert means == pytest.approx(samples.mean(axis=0))
    four_errors = 4 / np.sqrt(2 * averages.RESAMPLES)
    assert Curve(means, resamples, count - 1).errors == pytest.approx(stats.sem(samples), rel=four_errors)


def test_the_bootstrap_honours_weights_and_skips_what_was_not_measured():
    samples = np.array([[1, np.nan, np.nan], [2, 4, np.nan], [4, 8, np.nan]])
    means, resamples = bootstrap_means(samples, np.array([[1.0], [1], [2]]), Stream(1))
    assert means == pytest.approx([11 / 4, 20 / 3, np.nan], nan_ok=True)
    assert np.isfinite(Curve(means, resamples, 2).errors).tolist() == [True, True, False]


@settings(derandomize=True, max_examples=25, deadline=None, database=None)
@given(st.floats(0.71, 1.09), st.integers(3, 30), st.floats(1.5, 6))
def test_precise_curves_cross_where_they_should_and_the_error_covers_the_spacing(critical, count, slope):
    betas = np.linspace(0.7, 1.1, count)
    found = crossing(scaling(1, critical, betas), scaling(slope, critical, betas), betas=betas, own=1e-9)
    assert found.status == CrossingStatus.CLEAR
    assert abs(found.beta.value - critical) < 3 * found.beta.error + 1e-8
    assert abs(found.height.value - 0.65) < 3 * found.height.error + 1e-8
    assert found.temperature.value == 1 / found.beta.value
    assert found.beta.error < 1e-8 + slope * (betas[1] - betas[0]) ** 2


@pytest.mark.parametrize("spacing", [0.05, 0.1, 0.2])
def test_the_error_covers_curves_that_level_off_between_two_temperatures(spacing):
    """As Binder ratios do. Their gap is then almost zero at the colder one, far from the crossing."""
    for shift in np.linspace(0.05, 0.95, 10):
        betas = 0.9 + spacing * (np.arange(-3, 3) + shift)
        smaller, larger = (special.expit(2 + slope * (betas - 0.9)) for slope in (30, 60))
        found = crossing(smaller, larger, betas=betas, own=1e-9)
        assert abs(found.beta.value - 0.9) < 3 * found.beta.error < 3 * spacing
        assert "spacing" in found.remark


def test_a_coarse_grid_is_blamed():
    betas = np.array([0.5, 1.5])
    found = crossing(scaling(1, betas=betas), scaling(3, betas=betas), betas=betas, own=1e-4)
    assert abs(found.beta.value - 0.913) < 2 * found.beta.error and "spacing" in found.remark


@pytest.mark.parametrize(
    "noise", [{"shared": 0.01, "own": 0.001}, {"own": 0.01}], ids=["disorder", "thermal"]
)
@pytest.mark.slow
def test_the_errors_of_crossings_match_their_scatter(noise):
    found = [crossing(scaling(1), scaling(2.5), seed, **noise) for seed in range(120)]
    assert {each.status for each in found} == {CrossingStatus.CLEAR}
    for name, truth in {"beta": 0.913, "temperature": 1 / 0.913, "height": 0.65}.items():
        values, errors = np.transpose([getattr(each, name) for each in found])
        assert_mean(values, truth, what=name)
        assert_scatter(values, errors, what=name)


def test_curves_that_merge_are_seldom_said_to_cross():
    """As they do without a transition. Noise makes most of them change places."""
    merging = scaling(1) - np.clip(0.85 - BETAS, 0, None)
    found = [crossing(scaling(1), merging, seed, own=0.01) for seed in range(150)]
    statuses = [each.status for each in found]
    assert statuses.count(CrossingStatus.CLEAR) <= stats.binom.isf(1e-3, 150, 0.025)
    assert statuses.count(CrossingStatus.WITHIN_NOISE) > 50
    assert all(
        "on the cold side" in each.remark for each in found if each.status == CrossingStatus.WITHIN_NOISE
    )


@pytest.mark.parametrize(
    ("smaller", "larger", "remark"),
    [
        (scaling(1, 1.3), scaling(2, 1.3), "below at every temperature, so any transition is colder"),
        (scaling(1, 0.5), scaling(2, 0.5), "above at every temperature, so any transition is hotter"),
        (scaling(2), scaling(1), "not as they do at a transition"),
        (scaling(1), scaling(2) * np.nan, "fewer than two temperatures"),
    ],
)
def test_curves_that_do_not_cross_get_no_number(smaller, larger, remark):
    found = crossing(smaller, larger, own=0.001)
    assert found.status == CrossingStatus.NONE and remark in found.remark and np.isnan(found.beta.value)


def test_temperatures_without_a_value_are_passed_over():
    found = crossing(scaling(1), np.where(BETAS > 1.02, np.nan, scaling(2)), own=0.001)
    assert_agrees(*found.beta, 0.913, freedom=1000)

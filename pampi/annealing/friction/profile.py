"""What a pilot found along its path, and the schedules that follow from it."""

import math
from dataclasses import replace

import numpy as np

from pampi.annealing.friction.correlations import fit_window, integrated, smoothed
from pampi.annealing.job.job import Friction, Job
from pampi.annealing.job.settings import DEFAULT_STEPS, DEFAULT_SWEEPS, Settings, checked_window
from pampi.annealing.params import TRIALS
from pampi.annealing.schedules.fixed import FixedSchedule
from pampi.annealing.schedules.route import Route
from pampi.annealing.schedules.zeta_shapes import (
    LEAST_LENGTH,
    SHAPES,
    Terrain,
    running_integral,
    shaped_table,
)
from pampi.base import values
from pampi.base.arrays import Arrays, Floats, JsonObject
from pampi.base.errors import InputError
from pampi.base.exact_math import quadratic_form, variance_along

SHORTEST_TAU = 0.5  # of a force that one sweep renews entirely
MOST_SMOOTHING = 2  # the factor by which smoothing may raise σ


def pilot_line(job: Job, line: int) -> Arrays:
    """One line of a finished pilot, averaged over its repeats."""
    finished = sum(run.complete for run in job.pilots)
    if not job.pilot or finished < len(job.pilot_lines()) * job.pilot.runs:
        raise InputError("it holds no finished pilot")
    repeats = job.pilots[line * job.pilot.runs : (line + 1) * job.pilot.runs]
    first = repeats[0]
    means = {
        name: np.mean([run.steps[name] for run in repeats], axis=0)
        for name in ("log_z", "forces", "force_covariance", "culling", "acceptance")
    }
    return means | {
        "position": first.steps["position"],
        "parameters": first.steps["parameters"],
        "probed": first.probes["step"],
        "correlation": np.mean([run.probes["correlation"] for run in repeats], axis=0),
    }


class Profile:
    """The friction along one path. With several parameters, every figure is for the direction of travel."""

    def __init__(self, job: Job) -> None:
        self._job, self._line = job, pilot_line(job, 0)
        assert job.pilot
        if job.pilot.region:
            raise InputError("it is a pilot over a region: make a schedule from it with `pampi path`")
        # A run in β alone may have been carried on since.
        self._path = job.path if len(job.problem.names) > 1 else Route(self._line["parameters"][-1:])
        self.window: tuple[int, int] = tuple(job.pilot.window)

    def __repr__(self) -> str:
        return f"<Profile: {len(self._line['probed'])} probes, length {self.length:.4g}>"

    def measurements(self, window: tuple[int, int] | None = None) -> Arrays:
        """One row for each probe. `integral` is Σρ(t) − ½ up to each time, which the window is fitted to."""
        line = self._line
        probed = line["probed"]
        positions = line["position"][probed]
        directions = self._path.direction(positions)
        correlation = quadratic_form(directions[:, None], line["correlation"])
        spread_before = np.sqrt(np.maximum(correlation[:, 0], 0))
        spread_after = np.sqrt(variance_along(directions, line["force_covariance"][probed]))
        variance = spread_before * spread_after
        integral = integrated(correlation)
        first, last = checked_window(window or self.window, integral.shape[1] - 1)
        zeta, _ = fit_window(integral, (first, last))
        zeta_full = integral[:, first : last + 1].mean(axis=1)
        strides = positions - line["position"][probed - 1]
        with np.errstate(invalid="ignore", divide="ignore"):
            scale = np.where(variance > 0, variance, np.nan)
            return {
                "position": positions,
                "beta": line["parameters"][probed, 0],
                "variance": variance,
                "culling_rate": line["culling"][probed] / strides,
                "tau": zeta / (2 * scale),
                "tau_full": zeta_full / (2 * scale),
                "zeta": zeta,
                "zeta_full": zeta_full,
                "correlation": correlation / scale[:, None],
                "integral": integral / (2 * scale[:, None]),
            }

    @property
    def length(self) -> float:
        """The thermodynamic length ∫√ζ dβ, by the restricted ζ."""
        return float(self._lengths(self._line["position"][-1:])[0])

    def schedule(
        self,
        name: str = "auto",
        *,
        steps: int = DEFAULT_STEPS,
        sweeps: float = DEFAULT_SWEEPS,
        beta: float | None = None,
    ) -> Floats:
        """Rows of (β, sweeps), to the pilot's own end unless `beta` is given."""
        values.choice("schedule", name, ("auto", *SHAPES))
        asked = Settings(steps=steps, sweeps=sweeps, beta=beta)
        assert asked.steps and asked.sweeps is not None
        path = self._path if asked.beta is None else Route([[asked.beta]])
        return self._table(name, path, asked.steps, asked.sweeps, self._job).rows()

    def summary(self) -> JsonObject:
        found = self.measurements()
        peak = int(np.argmax(self._smooth_tau(found)))
        return {
            "thermodynamic_length": self.length,
            "window": list(self.window),
            "probes": len(found["tau"]),
            "tau_peak": float(self._smooth_tau(found)[peak]),
            "tau_peak_beta": float(found["beta"][peak]),
        }

    def _table(self, name: str, path: Route, steps: int, sweeps: float, job: Job) -> FixedSchedule:
        mine = self._path.points
        both_in_beta_alone = path.points.shape[1] == mine.shape[1] == 1
        if not both_in_beta_alone and not np.array_equal(path.points, mine):
            raise InputError("the profile was measured along a different path")
        if path.length > self._path.length:
            raise InputError(f"the profile reaches only beta = {self._path.length:g}, not {path.length:g}")
        terrain = self._terrain()
        if "droplets" in job.settings.moves or job.weighs_droplets:  # they move on where single flips freeze
            terrain = replace(terrain, frozen_from=math.inf)
        return shaped_table(name, path, terrain, steps, sweeps, job.size)

    def _friction(self, table: FixedSchedule) -> Friction:
        lengths = self._lengths(np.concatenate([[0], table.positions]))
        swept = np.flatnonzero(table.attempts)
        if not len(swept):
            return Friction(float(lengths[-1]))
        # Steps without sweeps count with the next that has some, or with the last.
        ends = np.concatenate([[0], swept[:-1] + 1, [len(table.attempts)]])
        rho_f = (np.diff(lengths[ends]) ** 2 * table.size / table.attempts[swept]).sum()
        return Friction(float(lengths[-1]), float(rho_f))

    def _terrain(self) -> Terrain:
        positions, found = self._line["position"][1:], self.measurements()
        spread = np.sqrt(variance_along(self._path.direction(positions), self._line["force_covariance"][1:]))
        tau = np.interp(positions, found["position"], self._smooth_tau(found))
        smooth_spread = smoothed(spread, width=1.0 + len(spread) / 200)
        # Where one scale freezes, σ falls by decades. Smoothing must not carry it on into the gap after it.
        smooth_spread = np.minimum(smooth_spread, MOST_SMOOTHING * spread)
        return Terrain(positions, smooth_spread, tau, self._slow_modes(found), self._frozen_from())

    def _frozen_shares(self, found: Arrays) -> Floats:
        """For each probe: the share of the variance that is still correlated in the window."""
        first, last = self.window
        return np.nan_to_num(found["correlation"][:, first : last + 1].mean(axis=1))

    def _is_often_frozen(self) -> bool:
        """As a glass is. Critical slowing shows in only one probe or two."""
        found = self.measurements()
        frozen = self._frozen_shares(found)[found["variance"] > 0]
        return bool((frozen > TRIALS.least_frozen).sum() > TRIALS.frozen_probes * len(frozen))

    def _slow_modes(self, found: Arrays) -> Floats | None:
        """A run can relax what outlasts a probe, but only while spins still flip.

        A user's model reports no flips, and so has none.
        """
        frozen, acceptance = self._frozen_shares(found), np.nan_to_num(self._line["acceptance"])
        # Where flips succeed freely and the energy still stays, there is a needle. It needs the hot sweeps.
        has_needle = (np.minimum(frozen, acceptance[self._line["probed"]]) > TRIALS.needle_share).any()
        if has_needle or not self._is_often_frozen():
            return None
        frozen = np.maximum(smoothed(frozen, max(len(frozen) / 30, 0.7)) - TRIALS.noise_of_frozen_share, 0.0)
        activity = np.minimum(acceptance[1:], TRIALS.highest_acceptance) / TRIALS.lively_acceptance
        return np.interp(self._line["position"][1:], found["position"], frozen) * activity * activity

    def _frozen_from(self) -> float:
        """One step past the last at which a spin may have flipped. A user's model reports no flips."""
        moving = np.flatnonzero(self._line["acceptance"][1:] != 0)
        if not len(moving):
            return math.inf
        still = self._line["position"][1:][moving[-1] + 1 :]
        return float(still[0]) if len(still) else math.inf

    def _smooth_tau(self, found: Arrays) -> Floats:
        tau = np.nan_to_num(found["tau"], nan=SHORTEST_TAU)
        return np.maximum(smoothed(tau, max(len(tau) / 30, 0.7)), SHORTEST_TAU)

    def _lengths(self, positions: Floats) -> Floats:
        terrain = self._terrain()
        if terrain.positions[-1] < LEAST_LENGTH:
            return np.zeros(len(positions))
        grid = np.union1d(terrain.positions, [0, *positions])
        root = np.interp(grid, terrain.positions, terrain.spread * np.sqrt(2 * terrain.tau))
        return np.interp(positions, grid, running_integral(root, grid))


def table_and_friction(profile: Profile, job: Job) -> tuple[FixedSchedule, Friction]:
    """The schedule that a job asks of a profile, and its friction, which holds for one size only."""
    settings = job.settings
    assert settings.steps and settings.sweeps is not None
    table = profile._table(settings.schedule, job.path, settings.steps, settings.sweeps, job)
    return table, profile._friction(table) if profile._job.size == job.size else Friction()

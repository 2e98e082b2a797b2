"""Compares a run with the replicas that were heated from good states, to see whether it missed a phase.

A population that stays whole in the wrong phase looks healthy by every measure of its own. The heated
replicas can contradict it in three ways:

- Their lower bound on ln Z lies above the run's ln Z.
- They stay at energies that no cooled replica has, in a valley that may have enough weight to matter.
- It has far less weight in the valley of a start than they prove to be there.
"""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pampi.annealing.history import Run
from pampi.annealing.observables.pooling import normalised
from pampi.annealing.params import TRUST
from pampi.annealing.results.between import is_cooling, reweighted_run
from pampi.annealing.verdict.heating import COLDER, Tables
from pampi.base import exact_math
from pampi.base.arrays import Arrays, Flags, Floats
from pampi.base.exact_math import combined, variance_along

ROUNDING = 1e-9  # relative


class Doubt(NamedTuple):
    last_step: int  # that is free of it
    evidence: str
    is_barrier: bool = False  # the other kinds of evidence also arise where R is simply too small


class Comparison:
    """Arrays have a row for each step that was retraced, from the hottest, and a column for each start."""

    def __init__(self, run: Run, tables: Tables, steps: Arrays, sizes: Floats, rho: float) -> None:
        """`steps` are the run's own, or the averages over all runs that took them."""
        self._starts = run.logs[tables.starts].columns()
        count = len(self._starts["row"])
        whole = {
            name: column.reshape(-1, count, *column.shape[1:])
            for name, column in run.logs[tables.heating].columns().items()
        }
        retraced = np.flatnonzero(whole["step"][:, 0] != COLDER)[::-1]
        self._heated = {name: column[retraced] for name, column in whole.items()}
        self.steps = self._heated["step"][:, 0]
        self._population, self._rho = sizes[self.steps, None], rho
        self._cooled = {name: column[self.steps, None] for name, column in steps.items()}
        self._own = {name: column[self.steps, None] for name, column in run.steps.columns().items()}
        self._strides = np.diff(steps["parameters"], axis=0, prepend=0)[self.steps, None]
        self._excess = self._heated["mean_energies"] + self._cooled["forces"]  # of each term, over the run's

    @cached_property
    def log_z_at_least(self) -> Floats:
        """By Markov's inequality, and by the weights of the starts themselves."""
        return np.maximum(
            self._log_sum(self._heated["log_z"]) + exact_math.log_of_number(TRUST.risk), self._floor
        )

    def mixes(self, size: int) -> bool:
        """False if the heated replicas kept their lead in energy down to β = 0, through many hot sweeps."""
        cooled = self._cooled
        end, forces = cooled["parameters"][-1, 0], cooled["forces"][:, 0]
        lead = float(combined(-end, (self._starts["energies"] + forces[0]).T).max())
        kept = float(combined(-end, self._excess[0].T).max())
        spread = math.sqrt(variance_along(end, cooled["force_covariance"][0, 0]))
        is_hot = combined(end, (forces - forces[0]).T) < lead / 4
        hot_attempts = np.diff(cooled["attempts"][:, 0], prepend=0)[is_hot].sum()
        is_stuck = kept > lead / 2 and kept > TRUST.heated_errors * spread > 0
        return not (is_stuck and hot_attempts >= TRUST.hot_sweeps * size)

    def doubts(self) -> list[Doubt]:
        log_z, error = self._cooled["log_z"][:, 0], self._cooled["log_z_err"][:, 0]
        highest = log_z + TRUST.errors * error + ROUNDING * (1 + np.abs(log_z))
        tests = (
            (self._hidden_phase().any(axis=1), "heated states stay at energies that it never reached", True),
            (self.log_z_at_least > highest, "heated states show that ln Z is too low", False),
            (self._empty_valley().any(axis=1), "heated states show a valley that is nearly empty", False),
            (self._rare_start().any(axis=1), "it has too little of a known state", False),
        )
        return [
            Doubt(int(self.steps[max(int(holds.argmax()) - 1, 0)]), evidence, is_barrier)
            for holds, evidence, is_barrier in tests
            if holds.any()
        ]

    def _hidden_phase(self) -> Flags:
        medians, cooled = self._heated["median_energies"], self._cooled
        is_outside = (medians < cooled["lowest_energies"]) | (medians > cooled["highest_energies"])
        least_share = self._shares(cooled["log_z"], errors=TRUST.heated_errors)
        is_overdue = least_share * self._population > TRUST.unseen_replicas * self._rho
        return self._with_lead_up(is_outside.any(axis=-1) & (is_overdue | self._may_matter))

    def _empty_valley(self) -> Flags:
        """Its energies tell the run's valleys apart, and at the end its states too."""
        own, starts = self._own, self._starts
        by_energy = 2 * self._shares_up_to(self._heated["median_energies"])  # half of a valley lies above
        found = np.where(self._gaps**2 > own["specific_heat"], by_energy, 1.0)
        found[-1] = np.fmin(found[-1], starts["near_cooled"] / starts["near_heated"])
        missing = self._shares(own["log_z"], errors=1.0) - TRUST.shortfall * found
        is_empty = self._moves_a_result(missing / TRUST.empty_valley_errors, self._gaps, own)
        return self._with_lead_up(is_empty & (missing * self._population > TRUST.unseen_replicas))

    def _rare_start(self) -> Flags:
        """The weight of a start itself is known exactly, so the run can be held to it more closely."""
        own, energies = self._own, self._starts["energies"]
        share = exact_math.exp(np.minimum(-(own["parameters"] * energies).sum(axis=-1) - own["log_z"], 0.0))
        missing = share - self._shares_up_to(energies)
        gaps = (own["parameters"] * (energies + own["forces"])).sum(axis=-1)
        is_no_accident = missing > TRUST.errors * np.sqrt(share / self._population)
        return self._with_lead_up(is_no_accident & self._moves_a_result(missing / TRUST.errors, gaps, own))

    def _shares_up_to(self, energies: Floats) -> Floats | float:
        """Of the run, at the most. A path has no histograms, and steps from an older release no bin width."""
        own = self._own
        if "histogram_share" not in own:
            return 1.0
        bin_width = (own["highest_energies"] - own["lowest_energies"]) / own["histogram_share"].shape[-1]
        is_above = own["histogram_energy"] > energies + bin_width + ROUNDING * np.abs(energies)
        return np.asarray(np.where(is_above, 0.0, own["histogram_share"]).sum(axis=-1))

    def _with_lead_up(self, is_missed: Flags) -> Flags:
        """A valley that is missed at one step also counts at those before, as long as it may matter."""
        stands_out = self._may_matter & (self._gaps**2 > TRUST.distinct**2 * self._cooled["specific_heat"])
        for row in reversed(range(len(is_missed) - 1)):
            is_missed[row] |= is_missed[row + 1] & stands_out[row]
        return is_missed

    def _shares(self, log_z: Floats, errors: float) -> Floats:
        """Of Z, in the valley of each start, less some of their errors."""
        return exact_math.exp(
            np.minimum(self._heated["log_z"] - errors * self._heated["log_z_err"] - log_z, 100)
        )

    @cached_property
    def _may_matter(self) -> Flags:
        """Whether all valleys like a start's, counted generously, could move a result.

        Only those that gain weight count. The population may drop one that loses weight, once it is rare.
        """
        starts, cooled = self._starts, self._cooled
        log_valley = np.maximum(self._heated["log_z"], self._heated["gaussian_log_z"]) + starts["plateau"]
        log_share = np.minimum(log_valley + starts["log_copies"] - cooled["log_z"], 0.0)
        is_gaining = (self._strides * self._excess).sum(axis=-1) < 0
        share = TRUST.unknown_valleys * exact_math.exp(log_share)
        return np.asarray(is_gaining & self._moves_a_result(share, self._gaps, cooled))

    def _moves_a_result(self, share: Floats, gaps: Floats, cooled: Mapping[str, Any]) -> Flags:
        """Whether this share of Z would move ln Z or the specific heat by its error."""
        resolution = 1 / self._population
        moves_log_z = share > np.maximum(cooled["log_z_err"], resolution)
        return np.asarray(
            moves_log_z | (share * gaps**2 > np.maximum(cooled["specific_heat_err"], resolution))
        )

    @cached_property
    def _gaps(self) -> Floats:
        """In λ·H, between the heated and the cooled."""
        return np.asarray((self._cooled["parameters"] * self._excess).sum(axis=-1))

    @property
    def _floor(self) -> Floats:
        return self._log_sum(-(self._cooled["parameters"] * self._starts["energies"]).sum(axis=-1))

    @staticmethod
    def _log_sum(logs: Floats) -> Floats:
        """Over the starts."""
        return normalised(logs.T)[1] + exact_math.log_of_number(logs.shape[1])


def hysteresis(run: Run) -> list[Doubt]:
    """A run that comes back to a lower β, or to the origin, must find what it found on the way out."""
    steps = run.steps.columns()
    if steps["parameters"].shape[1] == 1:
        again = np.flatnonzero(~is_cooling(run))
        before = reweighted_run(run, steps["parameters"][again, 0]) if len(again) else {}
    else:
        again = 1 + np.flatnonzero(~steps["parameters"][1:].any(axis=1))
        before = {name: column[:1] for name, column in steps.items()}
    differs = np.zeros(len(again), np.bool_)
    for name in ("log_z", "energy") if len(again) else ():
        now, error = steps[name][again], steps[f"{name}_err"][again]
        allowed = TRUST.errors * np.sqrt(error**2 + before[f"{name}_err"] ** 2) + ROUNDING * np.abs(now)
        differs |= np.abs(now - before[name]) > allowed
    evidence = "the way back differs from the way out"
    return [Doubt(int(again[differs][0]) - 1, evidence)] if differs.any() else []

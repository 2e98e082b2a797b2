"""Turns the keywords of dwave-samplers about β and sweeps into settings of `anneal`."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pampi.annealing.job.settings import DEFAULT_SWEEPS
from pampi.base import values
from pampi.base.arrays import Floats
from pampi.base.errors import InputError
from pampi.base.exact_math import geometric_steps
from pampi.problems.spins import Term
from pampi.samplers.sizing import Plan, automatic_plan

SCHEDULE_TYPES = ("auto", "linear", "geometric", "custom")
GENTLE_STEP = 0.25  # Δβ·σ at which a tenth of the population is culled
MOST_LEAD_IN_STEPS = 100


@dataclass(frozen=True)
class Keywords:
    """As the user gave them. None means not given."""

    beta_schedule_type: str | None
    beta_range: ArrayLike | None
    beta_schedule: ArrayLike | None
    num_sweeps: int | None
    num_sweeps_per_beta: int | None

    @property
    def kind(self) -> str:
        if self.beta_schedule_type is not None:
            return self.beta_schedule_type
        if self.beta_schedule is not None:
            return "custom"
        return "auto" if self.beta_range is None else "geometric"

    def plan(self, problem: Term) -> Plan:
        values.choice("beta_schedule_type", self.kind, SCHEDULE_TYPES)
        if (self.kind == "custom") != (self.beta_schedule is not None):
            raise InputError("beta_schedule and beta_schedule_type='custom' go together")
        if self.kind == "custom":
            return self._led_in(problem, self._listed_betas())
        steps, rest = divmod(self._sweeps, self._per_beta)
        if rest:
            raise InputError(
                f"num_sweeps = {self._sweeps} is no multiple of num_sweeps_per_beta = {self._per_beta}"
            )
        last = problem.default_beta() if self._ends is None else float(self._ends[1])
        if steps == 0:
            return Plan(np.array([[last, 0]]))
        if self.kind != "auto":
            return self._led_in(problem, self._spaced_betas(problem, last, steps))
        if self.num_sweeps_per_beta is not None:
            return Plan("auto", last, steps, self._sweeps)
        return automatic_plan(problem, last, None if self.num_sweeps is None else self._sweeps)

    @cached_property
    def _ends(self) -> Floats | None:
        if self.beta_range is None:
            return None
        ends = _rising("beta_range", self.beta_range)
        if len(ends) != 2:
            raise InputError("beta_range must be the first and the last beta")
        return ends

    @cached_property
    def _sweeps(self) -> int:
        sweeps = DEFAULT_SWEEPS if self.num_sweeps is None else self.num_sweeps
        return values.whole("num_sweeps", sweeps, 0, 10**9)

    @cached_property
    def _per_beta(self) -> int:
        if self.num_sweeps_per_beta is None:
            return 1
        return values.whole("num_sweeps_per_beta", self.num_sweeps_per_beta, 1)

    def _listed_betas(self) -> Floats:
        betas = _rising("beta_schedule", self.beta_schedule)
        if self.num_sweeps is not None and self._sweeps != len(betas) * self._per_beta:
            raise InputError("num_sweeps must be len(beta_schedule) * num_sweeps_per_beta, or be left out")
        if self._ends is not None and not np.array_equal(self._ends, betas[[0, -1]]):
            raise InputError("beta_range must be the ends of beta_schedule, or be left out")
        return betas

    def _spaced_betas(self, problem: Term, last: float, steps: int) -> Floats:
        """They are laid out from the last one down, so that a single step is at the last β."""
        values.whole("num_sweeps / num_sweeps_per_beta", steps, 1, 10**7)
        if self._ends is None:
            first = min(GENTLE_STEP / (problem.census.spread or 1), last / 10)
        else:
            first = float(self._ends[0])
        if self.kind == "linear":
            falling = np.linspace(last, first, steps)
        elif first > 0:
            falling = geometric_steps(last, first, steps)
        else:
            raise InputError("a geometric schedule cannot start at beta = 0: use beta_schedule_type='linear'")
        # Rounding must not make β fall between equal ends.
        return np.maximum.accumulate(np.minimum(falling[::-1], last))

    def _led_in(self, problem: Term, betas: Floats) -> Plan:
        """Adds steps of one sweep from β = 0. A jump straight to the first β would leave few families."""
        gentle_steps = betas[0] * problem.census.spread / GENTLE_STEP
        gentle_steps -= 1e-9  # a first β of exactly one gentle step needs no lead-in
        lead_in_steps = max(math.ceil(min(gentle_steps - 1, MOST_LEAD_IN_STEPS)), 0)
        lead_in = np.linspace(0, betas[0], lead_in_steps + 2)[1:-1]  # without its two ends
        sweeps = np.repeat([1, self._per_beta], [lead_in_steps, len(betas)])
        return Plan(np.column_stack([np.append(lead_in, betas), sweeps]))


def _rising(name: str, given: ArrayLike | None) -> Floats:
    betas = np.array([values.real(f"each of {name}", beta, 0) for beta in values.items(name, given)])
    if not len(betas) or np.any(np.diff(betas) < 0):
        raise InputError(f"{name} must hold values of beta that never fall")
    return betas

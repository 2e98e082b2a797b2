"""Heats a few replicas from good states, back along a run's steps, to look for phases that it missed.

All replicas of a start s begin in s, at parameters λ₁ that are colder than the run's end. They are then
reweighted, resampled and swept as in cooling. If ŵ(λ) is their estimate of Z(λ)/Z(λ₁), the mean of
exp(−λ₁·H(s))·ŵ(λ) is at most Z(λ), however badly they mix (Burda, Grosse and Salakhutdinov 2015). The same
holds for the sum over distinct starts. `phases.py` compares this with the run.

Every rank heats the same replicas, so the ranks play no part in the result.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pampi._native import replicas
from pampi.annealing.history import Log, Run
from pampi.annealing.loop import Recipe
from pampi.annealing.params import TRUST
from pampi.annealing.population.population import Offspring, Population
from pampi.annealing.verdict.valleys import entropy_bound, shares_in_valleys
from pampi.base import exact_math
from pampi.base.arrays import Arrays, Floats, Rows
from pampi.base.comm import Group
from pampi.base.exact_math import combined
from pampi.base.streams import Stream
from pampi.engines.protocol import Sweeps

COLDER = -1  # in place of a step of the run
ATTEMPTS_UNOBSERVED = 2e8  # on all replicas, which takes about a tenth of a second
SEARCH_SWEEPS = 500.0  # that take about as long as the search for good states


class GoodStates(NamedTuple):
    rows: Rows  # distinct
    log_copies: float  # of any state, under the symmetries of the energy


class Stop(NamedTuple):
    """One step of the heating."""

    step: int  # of the run
    parameters: Floats
    attempts: int


class Tables(NamedTuple):
    """The names of the run's tables that hold all that one heating knows. So a checkpoint keeps it."""

    starts: str = "starts"  # a row for each start
    heating: str = "heating"  # a row for each start, in each step of the heating
    heated: str = "heated"  # a row for each replica, until the heating ends


# For the heating from the run's end, and for those from before it turned to warm up again.
TABLES = [Tables(), *(Tables(*(f"{name}_{k + 1}" for name in Tables())) for k in range(len(TRUST.rewarming)))]


def first_steps(run: Run) -> list[int]:
    """Those to heat from. A phase that was missed has melted by the end of a path that warms up again."""
    entropy, error = run.steps["entropy"], run.steps["entropy_err"][-1]
    rise, last = entropy[-1] - entropy.min(), len(entropy) - 1
    if not rise > 1 + TRUST.errors * error:
        return [last]
    turns = (int(np.flatnonzero(entropy <= entropy.min() + share * rise)[-1]) for share in TRUST.rewarming)
    return [step for step in dict.fromkeys([last, *turns]) if step > 0]


def finished_heatings(run: Run) -> list[Tables]:
    return [names for names in TABLES if len(run.logs[names.starts]) and not len(run.logs[names.heated])]


def forget_heating(run: Run) -> None:
    for name in itertools.chain(*TABLES):
        run.logs.pop(name, None)


class Heating:
    """Goes back from the step `first`. Carries on from the run's tables, if it has begun."""

    def __init__(self, recipe: Recipe, run: Run, first: int, tables: Tables) -> None:
        self._recipe, self._engine, self._run = recipe, recipe.engine, run
        self._first, self._tables, self._last_step = first, tables, run.run_state.step
        self._stream = Stream(run.seed, tables.heating, run.number)
        # Moves between pairs of replicas would bias the bound.
        alone = [move for move in recipe.dynamics.others if not move.mixes_replicas]
        self._dynamics = replace(recipe.dynamics, others=alone)

    def heat(
        self,
        find_states: Callable[[Floats], GoodStates],
        cooled: Population | None,
        observer: Callable[[float, float], None],
    ) -> None:
        """`cooled` is the run's last population.

        The observer is told the share that is done, and the sweeps up to its next call. It may raise to stop.
        A heating that takes only a moment does not call it.
        """
        logs, size = self._run.logs, self._engine.size
        if self._tables in finished_heatings(self._run):
            return
        calls = int(self._budget * TRUST.replicas // ATTEMPTS_UNOBSERVED)
        if not len(logs[self._tables.starts]):
            if calls:
                observer(0.0, SEARCH_SWEEPS)
            self._begin(find_states(self._run.steps["parameters"][self._first]))
        stops, heated = self._stops(), self._stored_replicas()
        stride = max(len(stops) // max(calls, 1), 1)
        earlier = [0, *itertools.accumulate(stop.attempts for stop in stops)]
        for number in range(len(logs[self._tables.heating]) // self._count, len(stops)):
            stop = stops[number]
            if calls and number % stride == 0:
                ahead = stops[number : number + stride]
                observer(number / len(stops), sum(stop.attempts for stop in ahead) / size)
            stream = self._stream.child(number)
            log_z = self._select(heated, stop, stream) if number else self._first_log_z(stop)
            sweeps = Sweeps(stop.parameters, stop.attempts, earlier[number], heated.size, stream)
            self._dynamics.apply(heated, sweeps)
            logs[self._tables.heating].extend(self._measured(heated, stop, log_z))
            logs[self._tables.heated] = Log({"row": heated.rows, "family": heated.families})
            if self._recipe.problem.has_countable_states:
                self._describe_valleys(heated, cooled, number, stop)
        del logs[self._tables.heated]

    @property
    def _starts(self) -> Arrays:
        return self._run.logs[self._tables.starts].columns()

    @cached_property
    def _count(self) -> int:
        return len(self._run.logs[self._tables.starts])

    @property
    def _budget(self) -> float:
        """Attempts on the way back."""
        total = int(self._run.steps["attempts"][self._first])
        in_proportion = total * min(self._recipe.population / TRUST.full_population, 1.0)
        return max(in_proportion, min(total, TRUST.least_sweeps * self._engine.size))

    def _begin(self, found: GoodStates) -> None:
        count = len(found.rows)
        starts: Arrays = {name: np.full(count, np.nan) for name in ("plateau", "near_heated", "near_cooled")}
        starts["row"] = found.rows
        starts["energies"] = self._engine.measure(found.rows.copy(), 0).energies.T
        starts["log_copies"] = np.full(count, found.log_copies)
        # A user's model pays for each replica, where the kernels pay for a whole panel.
        each = TRUST.replicas // (count if self._recipe.problem.has_countable_states else TRUST.starts)
        self._run.logs[self._tables.starts] = Log(starts)
        self._run.logs[self._tables.heated] = Log(
            {"row": found.rows.repeat(each, axis=0), "family": np.arange(count * each)}
        )

    def _stored_replicas(self) -> Population:
        stored = self._run.logs[self._tables.heated]
        heated = Population(Group(), len(stored), self._engine.words)
        heated.rows[:], heated.families = stored["row"], stored["family"]
        heated.measure(self._engine)
        return heated

    def _stops(self) -> list[Stop]:
        """From the cold start to the run's end, and then back through some of the run's steps."""
        steps, size = self._run.steps, self._engine.size
        last, end = self._first, steps["parameters"][self._first]
        total, budget = int(steps["attempts"][last]), self._budget

        count = min(last, TRUST.most_steps)
        retraced = np.arange(count + 1) * last // count
        attempts = np.diff(steps["attempts"][retraced], prepend=0) * (budget / max(total, 1))
        attempts[-1] += TRUST.settling_share * budget
        back = [
            Stop(k, steps["parameters"][k], round(a))
            for k, a in zip(retraced.tolist(), attempts, strict=True)
        ]
        if not self._recipe.problem.has_countable_states:
            return back[::-1]

        rungs = int(np.clip(count // 3, *TRUST.rungs))
        # The steps in ln β are longer in the cold, where the specific heat is small.
        heights = np.arange(rungs + 1, 0, -1) / (rungs + 1)
        coldest, *factors = exact_math.exp(heights * heights * exact_math.log_of_number(self._coldness(end)))
        ladder = [Stop(COLDER, factor * end, round(TRUST.rung_share * budget / rungs)) for factor in factors]
        return [Stop(COLDER, coldest * end, TRUST.first_sweeps * size), *ladder, *back[::-1]]

    def _coldness(self, end: Floats) -> float:
        gains = -self._run.steps["forces"][0] - self._starts["energies"]
        gain_per_spin = float(combined(end, gains.T).max()) / self._engine.size
        least, most = TRUST.coldness
        return max(TRUST.frozen_exponent / max(gain_per_spin, TRUST.frozen_exponent / most), least)

    def _first_log_z(self, stop: Stop) -> Floats:
        return np.tile(combined(-stop.parameters, self._starts["energies"].T), (2, 1))

    def _select(self, heated: Population, stop: Stop, stream: Stream) -> Floats:
        """Systematic resampling among the replicas of each start. Returns the new ln Z of each, twice.

        The second takes the log weights to be Gaussian. It is no bound, but long steps do not drag it down.
        """
        log, energies = self._run.logs[self._tables.heating].columns(), heated.measured.energies
        exponents = self._by_start(combined(log["parameters"][-1] - stop.parameters, energies))
        levels = self._by_start(combined(log["parameters"][-1], energies))
        # Heating favours a replica that has left its valley, so the first to do so would replace all others.
        # To drop it keeps the valley in sight, and can only lower the bound.
        excess = levels - _medians(levels)
        has_escaped = excess > TRUST.escape * (1 + _medians(np.abs(excess)))

        offsets = stream.child("resample").uniforms_at(np.arange(self._count))
        parents, gains = replicas.resample_apart(exponents, has_escaped.view(np.uint8), offsets)
        heated.replace_by(Offspring(heated.rows, parents, heated.families[parents], heated.size, 0))
        return np.array([log["log_z"], log["gaussian_log_z"]])[:, -self._count :] + gains

    def _measured(self, heated: Population, stop: Stop, log_z: Floats) -> Arrays:
        energies = np.sort(self._by_start(heated.measured.energies), axis=-1)
        each = energies.shape[-1]
        family_shares = self._by_start(np.bincount(heated.families, minlength=heated.size) / each)
        return {
            "step": np.full(self._count, stop.step),
            "parameters": stop.parameters[None].repeat(self._count, axis=0),
            "log_z": log_z[0],
            "gaussian_log_z": log_z[1],
            "log_z_err": np.sqrt((family_shares * family_shares).sum(axis=1)),
            "mean_energies": energies.sum(axis=-1).T / each,
            "median_energies": energies[..., each // 2].T,
        }

    def _describe_valleys(
        self, heated: Population, cooled: Population | None, number: int, stop: Stop
    ) -> None:
        starts, size = self._starts, self._engine.bits
        valleys = heated.rows.reshape(self._count, -1, heated.words)
        if number == 0:
            starts["plateau"][:] = [entropy_bound(rows, size) for rows in valleys]
        if cooled and stop.step == self._last_step:
            starts["near_heated"][:], starts["near_cooled"][:] = shares_in_valleys(valleys, cooled, size)

    def _by_start(self, values: Floats) -> Floats:
        """Splits the last axis, over the replicas, in two."""
        return values.reshape(*values.shape[:-1], self._count, -1)


def _medians(values: Floats) -> Floats:
    """Of each row, as a column. NumPy's own function takes five times as long on so few."""
    ordered, count = np.sort(values), values.shape[1]
    return (ordered[:, (count - 1) // 2, None] + ordered[:, count // 2, None]) / 2

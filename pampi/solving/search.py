"""The search: one generation of tasks after another, until there is a reason to stop."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

import numpy as np

from pampi._native.optimiser import Meter
from pampi.base.arrays import Rows
from pampi.base.comm import Group
from pampi.engines.packing import all_down, in_parts
from pampi.problems.protocol import Problem
from pampi.solving import strategy
from pampi.solving.findings import Findings
from pampi.solving.job import SearchJob
from pampi.solving.landscapes import landscape_of
from pampi.solving.params import SEARCH
from pampi.solving.restating import restated
from pampi.solving.state import Improvement, SearchTotals
from pampi.solving.tasks import FRESH, OPENING, Task, Worker
from pampi.solving.workers import Workers

Watch = Callable[[], str | None]
"""Called on all ranks together, many times a second. All get the same reason to stop, or None."""


class Search:
    def __init__(self, job: SearchJob) -> None:
        self._job, self._budget = job, job.budget
        self._restated = restated(job.problem, job.settings.keep)
        self.landscape = landscape_of(self._restated.problem, job.settings.keep, job.budget.seconds)
        self.search_state = job.search_state.translated(self._in_landscape)
        if self.search_state.survey is None and (landmarks := job.problem.landmarks()):
            self._start_from_best(np.array(landmarks))
        target = job.budget.target
        # The objective is the energy or its negative, so the same function leads back.
        self._target = None if target is None else self.landscape.goal(job.problem.objective(target))
        floor = self.landscape.floor if job.settings.keep == 1 else None
        self._goal = max((goal for goal in (self._target, floor) if goal is not None), default=None)
        self.totals = self._count()
        self.finished_tasks = 0
        """In this launch."""

    def run(self, group: Group, threads: int, clock: Callable[[], float], watch: Watch) -> str:
        """Returns why it stopped."""
        if self.landscape.size == 0:
            self._take_the_only_state(clock())
        settings, search_state, most_rounds = self._job.settings, self.search_state, self._budget.rounds
        width = strategy.width_for(most_rounds, sum(group.collect(threads)))
        worker = Worker(self.landscape, settings.seed, settings.keep, clock)
        reason = self._reason_to_end()
        with closing(Workers(group, threads, worker, self._goal)) as workers:
            while not reason:
                rounds_left = None if most_rounds is None else most_rounds - search_state.totals.rounds
                tasks = strategy.next_tasks(search_state, width, rounds_left)
                reason = self._work_on(tasks, workers, watch)
                if search_state.survey is None:  # an opening halts itself at the goal
                    reason = reason or self._arrival(self.totals)
                # Halted tasks will be done again where the result must not depend on when they were halted.
                is_repeatable = most_rounds is not None or search_state.survey is None
                if search_state.pending and not (reason and is_repeatable):
                    strategy.close_generation(search_state, self.totals)
                reason = reason or self._reason_to_end()
        return self._arrival(self.totals) or reason

    def update_job(self) -> None:
        """The lists of a search have most of their states in common, so each is translated once."""
        lists = [self.totals.listed, *self.search_state.lists()]
        rows, energies = zip(*((each.rows, each.energies) for each in lists), strict=True)
        distinct = Findings(np.concatenate(rows), np.concatenate(energies)).distinct(sum(map(len, lists)))
        places = {row.tobytes(): place for place, row in enumerate(distinct.rows)}
        in_problem = self._restated.back(self.landscape.in_problem(distinct))

        def translate(findings: Findings) -> Findings:
            chosen = [places[row.tobytes()] for row in findings.rows]
            return Findings(in_problem.rows[chosen], in_problem.energies[chosen])

        self._job.search_state = self.search_state.translated(translate)
        self._job.totals = replace(self.totals, listed=translate(self.totals.listed))

    def _start_from_best(self, rows: Rows) -> None:
        best = self._in_landscape(Findings(rows, np.empty(0))).distinct(1)
        starts = self.search_state.champions
        self.search_state.champions = starts.joined(best, len(starts) + 1)

    def _work_on(self, tasks: list[Task], workers: Workers, watch: Watch) -> str | None:
        finished = {outcome.number for outcome in self.search_state.outcomes() if outcome.is_whole}
        workers.start([task for task in tasks if task.number not in finished])
        reason, is_busy = None, True
        while is_busy:
            outcomes, is_busy = workers.wait()
            for outcome in outcomes:
                self.search_state.enter(outcome)
                self.finished_tasks += outcome.is_whole
            if outcomes:
                self._halt_at_goal(workers)
                self.totals = self._count()
            if not reason and (reason := watch()):
                workers.halt()
        return reason

    def _halt_at_goal(self, workers: Workers) -> None:
        """With a limit on rounds, the first task at the goal is the first by number, not by the clock."""
        arrived = [
            outcome.number for outcome in self.search_state.outcomes() if self._reaches(outcome.best.lowest)
        ]
        if arrived and self._budget.rounds is None:
            workers.halt()
        elif arrived:
            workers.halt(after=arrived[0])
            self.search_state.pending = {
                n: outcome for n, outcome in self.search_state.pending.items() if n <= arrived[0]
            }

    def _reason_to_end(self) -> str | None:
        budget, totals = self._budget, self.search_state.totals
        if arrival := self._arrival(totals):
            return arrival
        if self.landscape.size == 0:
            return "reduction"
        if budget.rounds is not None and totals.rounds >= budget.rounds:
            return "rounds"
        return "agreement" if budget.is_empty and self._is_agreed(totals) else None

    def _is_agreed(self, totals: SearchTotals) -> bool:
        if not totals.improvements:  # nothing is feasible so far
            to_see_all = (
                0 if self.landscape.is_hopeless else 2**self.landscape.size // SEARCH.states_per_round
            )
            return totals.rounds >= max(SEARCH.least_rounds, to_see_all)
        least_rounds = SEARCH.least_rounds * self.landscape.patience
        is_stale = totals.rounds >= max(least_rounds, 2 * totals.improvements[-1].rounds)
        return totals.times_found >= SEARCH.enough_finds and is_stale

    def _arrival(self, totals: SearchTotals) -> str | None:
        if not len(totals.listed) or not self._reaches(totals.listed.lowest):
            return None
        return "target" if self._target is not None and totals.listed.lowest <= self._target else "bound"

    def _reaches(self, energy: int) -> bool:
        return self._goal is not None and energy <= self._goal

    def _count(self) -> SearchTotals:
        return self.search_state.totals_so_far(self._job.settings.keep, self.landscape)

    def _take_the_only_state(self, seconds: float) -> None:
        listed = Findings(all_down(0), self.landscape.energies(all_down(0)))
        energy = float(self.landscape.in_problem(listed).energies[0])
        found = (Improvement(energy, 0, seconds),) if energy < np.inf else ()
        self.totals = self.search_state.totals = SearchTotals(listed, 0, len(found), found)
        self._job.proven = bool(found) and self.landscape.is_faithful

    def _in_landscape(self, findings: Findings) -> Findings:
        parts = [self.landscape.from_problem(self._restated.rows(part)) for part in in_parts(findings.rows)]
        return Findings(np.concatenate(parts), np.concatenate(list(map(self.landscape.energies, parts))))


def quick_search(problem: Problem, seed: int, rounds: int) -> Rows:
    """The best state after the opening and some fresh tasks, on this thread alone.

    Half of the rounds go to short tasks. They come upon a narrow valley more often than one long task does.
    """
    stated = restated(problem, keep=1)
    landscape = landscape_of(stated.problem, keep=1)
    nothing = Findings.none(landscape.size)
    best = np.zeros((1, nothing.rows.shape[1]), np.uint64)  # the only state, if reduction leaves no spin
    if landscape.size:
        worker = Worker(landscape, seed, keep=1, clock=lambda: 0.0)
        found = worker.perform(Task(0, 0, OPENING, "wide", 0, nothing.rows, nothing, None), Meter())
        survey, listed = found.survey, found.listed
        short = [SEARCH.short_task] * (rounds // 2 // SEARCH.short_task)
        for number, length in enumerate([rounds - sum(short), *short] if rounds else []):
            task = Task(1, number, FRESH, "wide", length, nothing.rows, listed, survey)
            listed = worker.perform(task, Meter()).listed
        best = listed.rows
    return np.asarray(stated.back(Findings(*landscape.to_problem(best))).rows[0])

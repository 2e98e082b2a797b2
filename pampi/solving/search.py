"""The search: one generation of tasks after another, until there is a reason to stop."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

import numpy as np

from pampi.comm import Group
from pampi.solving import strategy
from pampi.solving.crew import Crew
from pampi.solving.findings import Findings
from pampi.solving.job import SearchJob
from pampi.solving.kinds import landscape_of
from pampi.solving.ledger import Improvement, Tally
from pampi.solving.rows import all_down, in_parts
from pampi.solving.tasks import Task, Worker

ENOUGH_FINDS = 5
LEAST_ROUNDS = 32  # before those finds are trusted
STATES_PER_ROUND = 2**14  # a round visits several times as many

Watch = Callable[[], str | None]
"""Called on all ranks together, many times a second. All get the same reason to stop, or None."""


class Search:
    def __init__(self, job: SearchJob) -> None:
        self._job, self._budget = job, job.budget
        self.landscape = landscape_of(job.problem, job.settings.keep)
        self.ledger = job.ledger.translated(self._in_landscape)
        target = job.budget.target
        # The objective is the energy or its negative, so the same function leads back.
        self._target = None if target is None else self.landscape.goal(job.problem.objective(target))
        floor = self.landscape.floor if job.settings.keep == 1 else None
        self._goal = max((goal for goal in (self._target, floor) if goal is not None), default=None)
        self.tally = self._count()
        self.finished_tasks = 0
        """In this launch."""

    def run(self, group: Group, threads: int, clock: Callable[[], float], watch: Watch) -> str:
        """Returns why it stopped."""
        if self.landscape.size == 0:
            self._take_the_only_state(clock())
        settings, ledger, most_rounds = self._job.settings, self.ledger, self._budget.rounds
        width = strategy.width_for(most_rounds, sum(group.collect(threads)))
        worker = Worker(self.landscape, settings.seed, settings.keep, clock)
        reason = self._reason_to_end()
        with closing(Crew(group, threads, worker, self._goal)) as crew:
            while not reason:
                rounds_left = None if most_rounds is None else most_rounds - ledger.tally.rounds
                tasks = strategy.next_tasks(ledger, width, rounds_left)
                reason = self._work_on(tasks, crew, watch)
                # Halted tasks will be done again where the result must not depend on when they were halted.
                is_repeatable = most_rounds is not None or ledger.survey is None
                if ledger.pending and not (reason and is_repeatable):
                    strategy.close_generation(ledger, self.tally)
                reason = reason or self._reason_to_end()
        return self._arrival(self.tally) or reason

    def update_job(self) -> None:
        """The lists in the ledger have most of their states in common, so each is translated once."""
        lists = [self.tally.listed, *self.ledger.lists()]
        rows, energies = zip(*((each.rows, each.energies) for each in lists), strict=True)
        distinct = Findings(np.concatenate(rows), np.concatenate(energies)).distinct(sum(map(len, lists)))
        places = {row.tobytes(): place for place, row in enumerate(distinct.rows)}
        in_problem = self.landscape.in_problem(distinct)

        def translate(findings: Findings) -> Findings:
            chosen = [places[row.tobytes()] for row in findings.rows]
            return Findings(in_problem.rows[chosen], in_problem.energies[chosen])

        self._job.ledger = self.ledger.translated(translate)
        self._job.tally = replace(self.tally, listed=translate(self.tally.listed))

    def _work_on(self, tasks: list[Task], crew: Crew, watch: Watch) -> str | None:
        finished = {outcome.number for outcome in self.ledger.outcomes() if outcome.is_whole}
        crew.start([task for task in tasks if task.number not in finished])
        reason, is_busy = None, True
        while is_busy:
            outcomes, is_busy = crew.wait()
            for outcome in outcomes:
                self.ledger.enter(outcome)
                self.finished_tasks += outcome.is_whole
            if outcomes:
                self._halt_at_goal(crew)
                self.tally = self._count()
            if not reason and (reason := watch()):
                crew.halt()
        return reason

    def _halt_at_goal(self, crew: Crew) -> None:
        """With a limit on rounds, the first task at the goal is the first by number, not by the clock."""
        arrived = [outcome.number for outcome in self.ledger.outcomes() if self._reaches(outcome.best.lowest)]
        if arrived and self._budget.rounds is None:
            crew.halt()
        elif arrived:
            crew.halt(after=arrived[0])
            self.ledger.pending = {
                n: outcome for n, outcome in self.ledger.pending.items() if n <= arrived[0]
            }

    def _reason_to_end(self) -> str | None:
        budget, tally = self._budget, self.ledger.tally
        if arrival := self._arrival(tally):
            return arrival
        if self.landscape.size == 0:
            return "reduction"
        if budget.rounds is not None and tally.rounds >= budget.rounds:
            return "rounds"
        return "agreement" if budget.is_empty and self._is_agreed(tally) else None

    def _is_agreed(self, tally: Tally) -> bool:
        if not tally.improvements:  # nothing is feasible so far
            to_see_all = 0 if self.landscape.is_hopeless else 2**self.landscape.size // STATES_PER_ROUND
            return tally.rounds >= max(LEAST_ROUNDS, to_see_all)
        least_rounds = LEAST_ROUNDS * self.landscape.patience
        is_stale = tally.rounds >= max(least_rounds, 2 * tally.improvements[-1].rounds)
        return tally.times_found >= ENOUGH_FINDS and is_stale

    def _arrival(self, tally: Tally) -> str | None:
        if not len(tally.listed) or not self._reaches(tally.listed.lowest):
            return None
        return "target" if self._target is not None and tally.listed.lowest <= self._target else "bound"

    def _reaches(self, energy: int) -> bool:
        return self._goal is not None and energy <= self._goal

    def _count(self) -> Tally:
        return self.ledger.tally_so_far(self._job.settings.keep, self.landscape)

    def _take_the_only_state(self, seconds: float) -> None:
        listed = self._in_landscape(Findings(all_down(self._job.problem.size), np.zeros(1)))
        energy = float(self.landscape.in_problem(listed).energies[0])
        found = (Improvement(energy, 0, seconds),) if energy < np.inf else ()
        self.tally = self.ledger.tally = Tally(listed, 0, len(found), found)

    def _in_landscape(self, findings: Findings) -> Findings:
        parts = [self.landscape.from_problem(part) for part in in_parts(findings.rows)]
        return Findings(np.concatenate(parts), np.concatenate(list(map(self.landscape.energies, parts))))

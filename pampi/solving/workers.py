"""Shares a generation's tasks among ranks and threads.

Tasks run on threads of their own. The main thread wakes many times a second to pass outcomes between the
ranks and to ask whether to stop, so a limit or a signal is answered in the middle of the longest task.
"""

import threading
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from pampi._native.optimiser import Meter
from pampi.base.comm import Group
from pampi.solving.tasks import Outcome, Task, Worker

TICK_SECONDS = 0.025


class Workers:
    def __init__(self, group: Group, threads: int, worker: Worker, goal: int | None) -> None:
        self._group, self._worker, self._goal = group, worker, goal
        self._threads = ThreadPoolExecutor(threads, "pampi-solve")
        self._meters: dict[int, Meter] = {}
        self._futures: list[Future[Outcome | None]] = []
        self._news = threading.Event()

    def start(self, tasks: list[Task]) -> None:
        own = tasks[self._group.rank :: self._group.size]
        self._meters = {task.number: Meter() for task in own}
        self._futures = [self._threads.submit(self._perform, task) for task in own]
        for future in self._futures:
            future.add_done_callback(self._wake_when_idle)

    def wait(self) -> tuple[list[Outcome], bool]:
        """After a tick at most: the new outcomes of all ranks, and whether any task is still at work."""
        if self._futures:
            self._news.wait(TICK_SECONDS)
            self._news.clear()
        done = [future for future in self._futures if future.done()]
        self._futures = [future for future in self._futures if future not in done]
        outcomes = [outcome for future in done if (outcome := future.result())]
        news, busy = self._group.sum(np.array([len(outcomes), len(self._futures)], np.int64))
        if news:
            outcomes = [outcome for some in self._group.collect(outcomes) for outcome in some]
        return outcomes, bool(busy)

    def halt(self, after: int = -1) -> None:
        """Halts the tasks whose numbers are above `after`."""
        for number, meter in self._meters.items():
            if number > after:
                meter.halted = True

    def close(self) -> None:
        self.halt()
        self._threads.shutdown()

    def _perform(self, task: Task) -> Outcome | None:
        meter = self._meters[task.number]
        if meter.halted and task.survey is not None:  # the opening always gives a state
            return None
        if self._goal is not None:
            meter.goal = self._goal
        outcome = self._worker.perform(task, meter)
        if outcome.best.lowest <= meter.goal:
            self.halt(after=task.number)
            self._news.set()
        return outcome

    def _wake_when_idle(self, _: object) -> None:
        if all(future.done() for future in self._futures):
            self._news.set()

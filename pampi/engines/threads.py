"""Threads that share out whole panels of replicas. They change no number, and make no MPI calls."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cached_property
from typing import TypeVar

T = TypeVar("T")

LEAST_SHARED_WORK = 1_000_000  # in attempts; less is over before another thread has woken


class Threads:
    def __init__(self, most: int, panel_replicas: int) -> None:
        self._most = most
        self._panel_replicas = panel_replicas

    def needed(self, replicas: int, work_each: int) -> int:
        if replicas * work_each < LEAST_SHARED_WORK:
            return 1
        return min(self._most, -(-replicas // self._panel_replicas))

    def run(self, tasks: Sequence[Callable[[], T]]) -> list[T]:
        """The first in this thread, and each of the others in one of its own."""
        own, *others = tasks
        if not others:
            return [own()]
        shares = [self._helpers.submit(task) for task in others]
        try:
            first = own()
        finally:
            wait(shares)
        return [first, *(share.result() for share in shares)]

    @cached_property
    def _helpers(self) -> ThreadPoolExecutor:
        return ThreadPoolExecutor(self._most - 1, "pampi-sweeps")

"""The ranks that share one population. This is the only module that knows mpi4py.

`Group` is a single process and needs no MPI library; `MpiGroup` is the same interface on a communicator.
"""

import os
import sys
import time
import traceback
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from pampi.base.errors import InputError, PampiError
from pampi.base.shares import rank_edges

T = TypeVar("T")
Messages = Sequence[tuple[int, NDArray[Any]]]


class Group:
    rank = 0
    size = 1
    communicator: Any = None
    memory_allowance: float | None = None  # bytes for each rank, where other groups share its node

    def __init__(self) -> None:
        self.traffic: Counter[str] = Counter()

    def shares(self, replicas: int) -> NDArray[np.int64]:
        """Rank k owns the positions from entry k up to entry k + 1. Nothing else decides that."""
        return rank_edges(replicas, self.size)

    def sum(self, values: NDArray[np.int64]) -> NDArray[np.int64]:
        """Integers only: their sum does not depend on the order."""
        return values

    def gather(self, record: NDArray[Any]) -> NDArray[Any]:
        """Every rank's small array, stacked in rank order, on every rank."""
        return record[None]

    def collect(self, value: T) -> list[T]:
        return [value]

    def share(self, value: T) -> T:
        """Rank 0's value."""
        return value

    def exchange(self, sends: Messages, receives: Messages) -> list[int]:
        """Sends and receives arrays of 8-byte items. Returns the number of items that each receive got."""
        return []

    def split(self, colour: int) -> "Group":
        return self

    def abort(self) -> None:
        """Ends all ranks after an exception that the others may know nothing of."""

    def together(self, action: Callable[[], T]) -> T:
        """Runs `action` on every rank. A PampiError on any of them is raised on all."""
        value, error = _attempt(action)
        for found in self.collect(error):
            if found:
                raise found
        return value

    def on_root(self, action: Callable[[], T]) -> T:
        """Runs `action` on rank 0, and gives its value or its PampiError to all."""
        value, error = self.share(_attempt(action) if self.rank == 0 else (None, None))
        if error:
            raise error
        return cast(T, value)

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Turns an exception on one rank into the end of all, where the rest would wait for ever."""
        try:
            yield
        except (PampiError, SystemExit):
            raise
        except BaseException:
            self.abort()
            raise


def _attempt(action: Callable[[], T]) -> tuple[Any, PampiError | None]:
    try:
        return action(), None
    except PampiError as error:
        return None, error
    except MemoryError:
        return None, InputError("out of memory: the problem or the population is too large for this process")


class MpiGroup(Group):
    def __init__(self, communicator: Any) -> None:
        from mpi4py import MPI

        super().__init__()
        self._mpi, self.communicator = MPI, communicator
        self.rank, self.size = communicator.Get_rank(), communicator.Get_size()

    def sum(self, values: NDArray[np.int64]) -> NDArray[np.int64]:
        self.traffic.update(collectives=1, reduced_bytes=values.nbytes)
        total = np.empty_like(values)
        self.communicator.Allreduce(values, total)
        return total

    def gather(self, record: NDArray[Any]) -> NDArray[Any]:
        self.traffic.update(collectives=1, gathered_bytes=record.nbytes)
        records = np.empty((self.size, *record.shape), record.dtype)
        self.communicator.Allgather(record, records)
        return records

    def collect(self, value: T) -> list[T]:
        self.traffic.update(collectives=1)
        return list(self.communicator.allgather(value))

    def share(self, value: T) -> T:
        from mpi4py.util import pkl5  # has no limit of 2 GB

        self.traffic.update(collectives=1)
        shared = pkl5.Intracomm(self.communicator).bcast(value)
        return value if self.rank == 0 else shared

    def exchange(self, sends: Messages, receives: Messages) -> list[int]:
        self.traffic.update(messages=len(sends), sent_bytes=sum(array.nbytes for _, array in sends))
        word = self._mpi.UINT64_T
        requests = [self.communicator.Irecv([array, word], source) for source, array in receives]
        requests += [self.communicator.Isend([array, word], destination) for destination, array in sends]
        statuses = [self._mpi.Status() for _ in requests]
        self._mpi.Request.Waitall(requests, statuses)
        return [status.Get_count(word) for status in statuses[: len(receives)]]

    def split(self, colour: int) -> Group:
        return MpiGroup(self.communicator.Split(colour, self.rank))

    def abort(self) -> None:
        if self.size == 1:
            return
        if isinstance(sys.exception(), KeyboardInterrupt):
            self.communicator.Abort(130)
        sys.stderr.write(f"pampi: rank {self.rank} failed:\n{traceback.format_exc()}")
        sys.stderr.flush()
        time.sleep(0.2)  # an abort drops whatever the launcher has not yet passed on
        self.communicator.Abort(1)
        os._exit(1)  # MPICH's Abort can return before the launcher strikes


@contextmanager
def group_of(communicator: Any) -> Iterator[Group]:
    """A guarded group on a private copy of a user's communicator, or this process alone for None."""
    if communicator is None:
        yield Group()
        return
    group = MpiGroup(communicator.Dup())
    try:
        with group.guarded():
            yield group
    finally:
        group.communicator.Free()


def world() -> Group | None:
    """All ranks of this launch, or None where there is no MPI library."""
    mpi = _load_mpi(start=True)
    return MpiGroup(mpi.COMM_WORLD) if mpi else None


def load_library() -> None:
    """Without starting MPI, for `library_version`."""
    _load_mpi(start=False)


def _load_mpi(*, start: bool) -> ModuleType | None:
    """A program that imported mpi4py itself keeps its own settings."""
    try:
        if "mpi4py" not in sys.modules:
            import mpi4py

            # Only the main thread calls MPI. The default, "multiple", slows or disables some transports.
            mpi4py.rc(thread_level="funneled", initialize=start)
        return import_module("mpi4py.MPI")
    except (ImportError, RuntimeError, OSError):
        return None


def has_started_mpi() -> bool:
    mpi = sys.modules.get("mpi4py.MPI")
    return mpi is not None and mpi.Is_initialized() and not mpi.Is_finalized()


def library_version() -> str | None:
    """The MPI library's name and version, if one is loaded."""
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is None:
        return None
    name, numbers = mpi.get_vendor()
    return f"{name} {'.'.join(map(str, numbers))}"

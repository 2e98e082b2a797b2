"""The ranks that share one population. This is the only module that knows mpi4py.

`Group` is a single process and needs no MPI library; `MpiGroup` is the same interface on a communicator.
"""

import os
import sys
import time
import traceback
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from pampi.base.errors import InputError, PampiError
from pampi.base.processes import own_cores
from pampi.base.shares import Shares

T = TypeVar("T")
Array = NDArray[Any]
Messages = Sequence[tuple[int, Array]]
Notices = Mapping[int, tuple[int, int]]  # by the rank at the other end

MESSAGE_TAG, NOTICE_TAG = 0, 1
POLLING_SECONDS = 0.01  # a few time slices


class Group:
    rank = 0
    size = 1
    communicator: Any = None
    memory_allowance: float | None = None  # bytes for each rank, where other groups share its node
    portions: Sequence[int] = ()  # as in `Shares`; none stands for equal ones
    headroom = 1.0  # the largest share that this rank has the memory for, as a multiple of an equal one
    waited = 0.0  # seconds, for other ranks

    def __init__(self) -> None:
        self.traffic: Counter[str] = Counter()

    def shares(self, replicas: int) -> Shares:
        """Nothing else decides which rank owns a replica."""
        return Shares(replicas, self.portions or range(self.size + 1))

    def sum(self, values: NDArray[np.int64]) -> NDArray[np.int64]:
        """Integers only: their sum does not depend on the order."""
        return values

    def scan(self, own: Array, merge: Callable[[Array, Array], Array]) -> tuple[Array | None, Array]:
        """The records of all earlier ranks merged into one, if there are any, and those of all ranks.

        `merge` must be exactly associative. Each round doubles the reach in both directions, so there are
        log₂ P rounds. MPI's own scan gives no total, and in Open MPI it passes from rank to rank in turn.
        """
        self.traffic["collectives"] += 1
        earlier: Array | None = None
        up_to_here = from_here = own
        for distance in (1 << power for power in range((self.size - 1).bit_length())):
            below, above = self.rank - distance, self.rank + distance
            sends = [(k, sent) for k, sent in ((below, from_here), (above, up_to_here)) if 0 <= k < self.size]
            received = {rank: np.empty_like(own) for rank, _ in sends}
            self.exchange(sends, list(received.items()))
            if below in received:
                earlier = received[below] if earlier is None else merge(received[below], earlier)
                up_to_here = merge(earlier, own)
            if above in received:
                from_here = merge(from_here, received[above])
        return earlier, from_here if earlier is None else merge(earlier, from_here)

    def running_sums(self, own: Sequence[int]) -> tuple[Sequence[int], Sequence[int]]:
        """Over all earlier ranks, and over all ranks."""
        if self.size == 1:
            return [0] * len(own), own
        earlier, total = self.scan(np.array(own, np.int64), np.add)
        return [0] * len(own) if earlier is None else earlier.tolist(), total.tolist()

    def collect(self, value: T) -> list[T]:
        """Every rank's value. Its cost grows with the ranks, so it has no place in an ordinary step."""
        return [value]

    def share(self, value: T) -> T:
        """Rank 0's value."""
        return value

    def exchange(self, sends: Messages, receives: Messages) -> None:
        """Sends and receives arrays of 8-byte items."""

    def announce(self, notices: Notices, awaited: int) -> Notices:
        """Tells some ranks what is coming to them, where they cannot know from whom.

        Returns the notices for this rank, whose first numbers add up to `awaited`.
        """
        return {}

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
    def __init__(self, communicator: Any, has_cores: bool | None = None) -> None:
        """`has_cores` says whether this node has a core for each of its ranks. By default, they find out."""
        from mpi4py import MPI

        super().__init__()
        self._mpi, self.communicator = MPI, communicator
        self.rank, self.size = communicator.Get_rank(), communicator.Get_size()
        if has_cores is None:
            node = communicator.Split_type(MPI.COMM_TYPE_SHARED)
            has_cores = len(frozenset().union(*node.allgather(own_cores()))) >= node.Get_size()
            node.Free()
        self._has_cores = has_cores
        self._parts: list[MpiGroup] = []

    def sum(self, values: NDArray[np.int64]) -> NDArray[np.int64]:
        total = values.copy()
        with self._communicating(collectives=1, reduced_bytes=values.nbytes):
            self._wait([self.communicator.Iallreduce(self._mpi.IN_PLACE, total)])
        return total

    def collect(self, value: T) -> list[T]:
        with self._communicating(collectives=1, gathers=1):
            return list(self.communicator.allgather(value))

    def share(self, value: T) -> T:
        from mpi4py.util import pkl5  # has no limit of 2 GB

        with self._communicating(collectives=1):
            shared = pkl5.Intracomm(self.communicator).bcast(value)
        return value if self.rank == 0 else shared

    def exchange(self, sends: Messages, receives: Messages) -> None:
        word, comm = self._mpi.UINT64_T, self.communicator
        with self._communicating(messages=len(sends), sent_bytes=sum(array.nbytes for _, array in sends)):
            requests = [comm.Irecv([array, word], rank, MESSAGE_TAG) for rank, array in receives]
            requests += [comm.Isend([array, word], rank, MESSAGE_TAG) for rank, array in sends]
            self._wait(requests)

    def announce(self, notices: Notices, awaited: int) -> Notices:
        """There must be a collective between two calls, or their notices could mix."""
        sends = {rank: np.array(notice, np.int64) for rank, notice in notices.items()}
        heard, notice, status = {}, np.empty(2, np.int64), self._mpi.Status()
        with self._communicating(messages=len(sends), sent_bytes=len(sends) * notice.nbytes):
            requests = [self.communicator.Isend(array, rank, NOTICE_TAG) for rank, array in sends.items()]
            while awaited:
                self._wait([self.communicator.Irecv(notice, self._mpi.ANY_SOURCE, NOTICE_TAG)], [status])
                heard[status.source] = notice.item(0), notice.item(1)
                awaited -= notice.item(0)
            self._wait(requests)
        return heard

    def _wait(self, requests: list[Any], statuses: list[Any] | None = None) -> None:
        """MPI's own wait soon gives the core up. Beside a busy process, each one then costs a time slice."""
        until = time.perf_counter() + (POLLING_SECONDS if self._has_cores else 0.0)
        while not self._mpi.Request.Testall(requests, statuses):
            if time.perf_counter() > until:
                self._mpi.Request.Waitall(requests, statuses)
                return

    @contextmanager
    def _communicating(self, **traffic: int) -> Iterator[None]:
        for name, count in traffic.items():
            self.traffic[name] += count
        began = time.perf_counter()
        yield
        self.waited += time.perf_counter() - began

    def split(self, colour: int) -> Group:
        self._parts.append(MpiGroup(self.communicator.Split(colour, self.rank), self._has_cores))
        return self._parts[-1]

    def free(self) -> None:
        """With the groups that were split from it. MPI has only a few thousand communicators."""
        for part in self._parts:
            part.free()
        self.communicator.Free()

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
        group.free()


def world() -> Group | None:
    """All ranks of this launch, or None where there is no MPI library."""
    if not (mpi := load_library()):
        return None
    if not mpi.Is_initialized():
        # Only the main thread calls MPI. The default, "multiple", slows or disables some transports.
        mpi.Init_thread(mpi.THREAD_FUNNELED)
    return MpiGroup(mpi.COMM_WORLD)


def load_library() -> ModuleType | None:
    """Without starting MPI. A program that imported mpi4py itself keeps its own settings."""
    try:
        if "mpi4py" not in sys.modules:
            import mpi4py

            mpi4py.rc(initialize=False, finalize=True)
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


def lacks_pmix() -> bool:
    """Whether the library is known not to speak PMIx. MPICH says how it was built, without being started."""
    mpi = load_library()
    about = mpi.Get_library_version() if mpi else ""
    return "MPICH configure:" in about and "pmix" not in about.lower()


def has_met_a_launcher() -> bool:
    """For a library that has started. One that found no launcher has no number for its program."""
    mpi = sys.modules["mpi4py.MPI"]
    if mpi.get_vendor()[0] == "Open MPI":  # it has a number in any case, but it speaks only PMIx
        return "PMIX_RANK" in os.environ
    return mpi.COMM_WORLD.Get_attr(mpi.APPNUM) not in (None, -1)


@contextmanager
def as_info(hints: Mapping[str, str]) -> Iterator[Any]:
    info = sys.modules["mpi4py.MPI"].Info.Create(hints)
    try:
        yield info
    finally:
        info.Free()

"""Turns schedulers' warnings and Ctrl-C into a request to stop. Imports nothing heavy, to be armed first."""

import ctypes
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from types import FrameType
from typing import TypeVar

from pampi.base.errors import Stopped

T = TypeVar("T")

SIGNALS = (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGUSR2, signal.SIGXCPU)
SIGACTION_BYTES = 512  # more than that structure takes on any system
GRACE_SECONDS = 2.0  # after a signal, for work that cannot look at it
LOOK_SECONDS = 0.1


class StopRequest:
    def __init__(self) -> None:
        self.signal = 0

    def listen(self) -> None:
        for number in SIGNALS:
            if number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN:  # under nohup
                continue
            signal.signal(number, self._note)
            # MPI and HDF5 do not retry every interrupted call. A second Ctrl-C must still break a wait.
            signal.siginterrupt(number, number == signal.SIGINT)

    def abandoning(self, work: Callable[[], T]) -> T:
        """Does work that saves nothing, such as reading. If that outlasts a signal, it is left behind."""
        outcome: Future[T] = Future()

        def attempt() -> None:
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)

        worker = threading.Thread(target=attempt, name="pampi set-up", daemon=True)
        worker.start()
        while worker.is_alive() and not self.signal:
            worker.join(LOOK_SECONDS)
        worker.join(GRACE_SECONDS)
        if worker.is_alive():
            raise Stopped(
                f"stopped by {signal.Signals(self.signal).name}, while the problem was being set up"
            )
        return outcome.result()

    def _note(self, number: int, frame: FrameType | None) -> None:
        if number == self.signal == signal.SIGINT:
            raise KeyboardInterrupt
        self.signal = number


@contextmanager
def listening(wanted: bool) -> Iterator[StopRequest]:
    """Gives the program its own handlers back afterwards."""
    request = StopRequest()
    if not wanted or threading.current_thread() is not threading.main_thread():
        yield request
        return
    before = {number: signal.getsignal(number) for number in SIGNALS}
    # Python does not know of handlers that were set in C, such as faulthandler's.
    sigaction = ctypes.CDLL(None).sigaction
    actions = {number: ctypes.create_string_buffer(SIGACTION_BYTES) for number in SIGNALS}
    for number, action in actions.items():
        sigaction(int(number), None, action)
    request.listen()
    try:
        yield request
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
            sigaction(int(number), actions[number], None)

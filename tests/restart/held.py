"""pampi, but each launch waits after two steps until it is asked to stop, so that tests need no timing.

Rank 0 makes the file $HELD while it waits. Deleting that file also lets the run go on.
"""

import os
import time
from contextlib import contextmanager
from pathlib import Path

import launching

from pampi.cli import main
from pampi.running.keeper import Keeper


@contextmanager
def held_run(arguments, marker, ranks=None, prefix=()):
    process = launching.start([__file__, *arguments], ranks, {"HELD": str(marker)}, prefix)
    try:
        launching.wait_until(lambda: marker.exists() or process.poll() is not None, "the run to start")
        assert marker.exists(), process.communicate()
        yield process
    finally:
        launching.kill(process)


def hold(marker):
    before_step, calls = Keeper.before_step, []

    def waiting(keeper, *arguments):
        calls.append(None)
        if len(calls) == 3:
            keeper._group.on_root(marker.touch)
            deadline = time.monotonic() + launching.TIMEOUT
            while marker.exists() and not keeper._limits.request.signal and time.monotonic() < deadline:
                time.sleep(0.02)
        before_step(keeper, *arguments)

    Keeper.before_step = waiting


if __name__ == "__main__":
    hold(Path(os.environ["HELD"]))
    raise SystemExit(main())

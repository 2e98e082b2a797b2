"""pampi, but each launch waits after two steps until it is asked to stop, so that tests need no timing.

Rank 0 makes the file $HELD while it waits. Deleting that file also lets the run go on.
"""

import os
import time
from contextlib import contextmanager
from pathlib import Path

import launching
from handing_in import handed_in

from pampi.base.comm import Group, has_started_mpi, world
from pampi.base.signals import StopRequest
from pampi.cli import main


@contextmanager
def held_run(arguments, marker, ranks=None, prefix=()):
    process = launching.start([__file__, *arguments], ranks, {"HELD": str(marker)}, prefix)
    try:
        launching.wait_until(lambda: marker.exists() or process.poll() is not None, "the run to start")
        assert marker.exists(), process.communicate()
        yield process
    finally:
        launching.kill(process)


def main_with_a_hold(marker):
    calls, requests, listen = [], [], StopRequest.listen

    def wait(job):
        calls.append(None)
        if len(calls) == 3:
            (world() if has_started_mpi() else Group()).on_root(marker.touch)
            deadline = time.monotonic() + launching.TIMEOUT
            while marker.exists() and not requests[0].signal and time.monotonic() < deadline:
                time.sleep(0.02)

    StopRequest.listen = lambda request: (requests.append(request), listen(request))
    with handed_in(observer=wait):
        return main()


if __name__ == "__main__":
    raise SystemExit(main_with_a_hold(Path(os.environ["HELD"])))

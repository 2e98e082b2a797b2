"""The command line."""

import os
import sys
import time
from collections.abc import Sequence

from pampi.base.signals import StopRequest

LONG_COMMANDS = ("run", "solve", "resume", "pilot", "study")


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    started, request = time.monotonic(), StopRequest()
    is_long = bool(arguments) and arguments[0] in LONG_COMMANDS
    if is_long:  # before the slow imports: until then, USR1 would kill
        request.listen()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads on every rank take time from the others
    # Without this, MPI's transport takes HUP over, to log on standard output.
    os.environ.setdefault("UCX_DEBUG_SIGNO", "0")

    from pampi.cli.dispatch import dispatch

    return dispatch(arguments, is_long, request, started)

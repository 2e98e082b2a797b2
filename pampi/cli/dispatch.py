"""Joins the ranks, runs one command, and turns its errors into one line and an exit code."""

import errno
import io
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext, redirect_stdout
from importlib import import_module

from pampi.base import launch
from pampi.base.errors import PampiError
from pampi.base.signals import StopRequest
from pampi.cli.context import Context
from pampi.cli.parser import parse

MODULES = {
    **dict.fromkeys(("run", "solve", "resume", "pilot"), "long_commands"),
    **dict.fromkeys(("combine", "export", "plot", "generate"), "file_commands"),
    **{"show": "show", "path": "paths", "study": "studies", "doctor": "doctor"},
}
SHORTAGES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.ENOMEM, errno.EIO)


def dispatch(arguments: Sequence[str], is_long: bool, request: StopRequest, started: float) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    is_parallel = is_long or "doctor" in arguments[:1]
    if "-h" in arguments or "--help" in arguments:
        is_parallel = False
    group = launch.join(is_parallel, is_trial="doctor" in arguments[:1])
    context = Context(group, launch.speaks(group), request, started)
    if not is_parallel and not context.speaks and group.size == 1:
        return 0  # the launch's first process does a serial command for all
    try:
        with group.guarded():
            with nullcontext() if context.speaks else redirect_stdout(io.StringIO()):
                name, options = parse(arguments)
            if is_parallel and name != "doctor":
                launch.check_launch(group)
            command = getattr(import_module(f"pampi.cli.{MODULES[name]}"), name)
            if is_parallel:
                command(context, options)
            else:
                group.on_root(lambda: command(context, options))
    except PampiError as error:
        context.note(str(error))
        _settle_output()
        group.collect(None)  # a launcher may end all ranks when the first exits, so let the message out first
        if not context.speaks and group.size == 1:
            launch.wait_for_speaker()
        return error.exit_code
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        _settle_output()
        return 1
    except (OSError, MemoryError, RuntimeError) as error:
        if not (shortage := _shortage(error)):
            raise
        context.note(shortage)
        _settle_output()
        return 1
    _settle_output()
    return 0


def _shortage(error: BaseException) -> str | None:
    """What the machine has run out of, if that is the fault."""
    if isinstance(error, MemoryError):
        return "out of memory: use fewer threads, a smaller job or more nodes"
    if isinstance(error, OSError) and error.errno in SHORTAGES:
        return f"cannot write {error.filename or 'the output'}: {error.strerror}"
    return "no further thread can start: use fewer --threads" if "start new thread" in str(error) else None


def _settle_output() -> None:
    """Drops what cannot be written, or Python would try again, and complain, as it exits."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())

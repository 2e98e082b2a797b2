"""Joins the ranks, runs one command, and turns its errors into one line and an exit code."""

import io
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext, redirect_stdout
from importlib import import_module

from pampi import launch
from pampi.cli.context import Context
from pampi.cli.parser import parse
from pampi.errors import PampiError
from pampi.signals import StopRequest

MODULES = {
    "run": "annealing", "solve": "annealing", "resume": "annealing", "pilot": "annealing", "show": "results",
    "combine": "results", "export": "results", "plot": "results", "generate": "exporting", "path": "paths",
    "study": "studies", "doctor": "doctor",
}  # fmt: skip


def dispatch(arguments: Sequence[str], is_long: bool, request: StopRequest, started: float) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    is_parallel = is_long or "doctor" in arguments[:1]
    if "-h" in arguments or "--help" in arguments:
        is_parallel = False
    group = launch.join(is_parallel)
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
    _settle_output()
    return 0


def _settle_output() -> None:
    """Drops what cannot be written, or Python would try again, and complain, as it exits."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())

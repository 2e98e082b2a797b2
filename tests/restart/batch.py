"""Runs many pampi commands in one launch, each with a fault if wanted, and tells what every rank did."""

import io
import json
import os
import resource
import sys
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from unittest.mock import patch

import launching
from handing_in import handed_in

from pampi.cli import main
from pampi.running.storage import shares


@dataclass
class Outcome:
    codes: list
    outputs: list
    errors: list
    collective_writes: list

    def line(self, code):
        """The only line that was printed to standard error, given that all ranks returned `code`."""
        assert set(self.codes) == {code}, self.errors
        assert not any(self.errors[1:]) and not any(self.outputs[1:])
        (line,) = self.errors[0].splitlines()
        return line


def command(*arguments, **faults):
    return {"arguments": [str(argument) for argument in arguments], **faults}


def run_batch(commands, **options):
    done = launching.python(__file__, json.dumps(commands), **options)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    return {name: Outcome(*map(list, zip(*ranks, strict=True))) for name, ranks in found.items()}


def carry_out(is_last_rank, arguments, signal=None, size_limit=None, lost_writes=False, can_reserve=True):
    """`signal` and `size_limit` strike at the third step, and `signal` the last rank only."""
    calls, limits = [], resource.getrlimit(resource.RLIMIT_FSIZE)

    def striking(job):
        calls.append(None)
        if len(calls) == 3 and signal and is_last_rank:
            os.kill(os.getpid(), signal)
        if len(calls) == 3 and size_limit:
            resource.setrlimit(resource.RLIMIT_FSIZE, (size_limit, limits[1]))

    with ExitStack() as stack:
        stack.callback(resource.setrlimit, resource.RLIMIT_FSIZE, limits)
        stack.enter_context(handed_in(observer=striking))
        if not can_reserve:
            stack.enter_context(patch.object(shares, "_reserve", return_value=False))
        write = (lambda *_: None) if lost_writes else shares.write_collectively
        writes = stack.enter_context(patch.object(shares, "write_collectively", side_effect=write))
        output = stack.enter_context(redirect_stdout(io.StringIO()))
        error = stack.enter_context(redirect_stderr(io.StringIO()))
        return main(arguments), output.getvalue(), error.getvalue(), writes.call_count


if __name__ == "__main__":
    from mpi4py.MPI import COMM_WORLD as world

    outcomes = {
        name: world.gather(carry_out(world.rank == world.size - 1, **details))
        for name, details in json.loads(sys.argv[1]).items()
    }
    if world.rank == 0:
        print(json.dumps(outcomes))

"""Types into an interactive shell, as a user at a terminal would."""

import os
import pty
import select
import subprocess
import time
from contextlib import contextmanager

import launching
import pytest

PROMPT = "ready> "


class Terminal:
    def __init__(self, descriptor):
        self._descriptor = descriptor

    def type(self, line):
        """Returns what the screen shows before the next prompt."""
        os.write(self._descriptor, f"{line}\n".encode())
        return self.wait_for_prompt()

    def wait_for_prompt(self, timeout=60):
        screen, deadline = b"", time.monotonic() + timeout
        while not screen.endswith(PROMPT.encode()):
            time_left = max(deadline - time.monotonic(), 0)
            if not select.select([self._descriptor], [], [], time_left)[0]:
                pytest.fail(f"no prompt for {timeout} s: {screen.decode()}")
            screen += os.read(self._descriptor, 4096)
        return screen.decode()


@contextmanager
def shell(prefix, env, cwd):
    """`PREFIX bash` on a terminal of its own."""
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [*prefix, "env", f"PS1={PROMPT}", "HISTFILE=", "bash", "--norc", "--noediting"],
        env=os.environ | launching.ENVIRONMENT | env,
        cwd=cwd,
        stdin=theirs,
        stdout=theirs,
        stderr=theirs,
        start_new_session=True,
    )
    try:
        terminal = Terminal(ours)
        terminal.wait_for_prompt()
        yield terminal
        os.write(ours, b"exit\n")
        process.wait(launching.TIMEOUT)
    finally:
        launching.kill(process)
        os.close(ours)
        os.close(theirs)

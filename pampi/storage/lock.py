"""Keeps two jobs off one output. The kernel drops the lock when its holder dies, however it dies."""

import fcntl
import os
import time
from contextlib import suppress
from pathlib import Path

from pampi.errors import InputError


class InUse(InputError):
    """Another job holds the file."""


class Lock:
    """On a file system without locks, `held` is false and the job goes on."""

    def __init__(self, path: Path, patience: float) -> None:
        self._path = path.with_name(path.name + ".lock")
        deadline = time.monotonic() + patience
        while not self._try():
            if time.monotonic() >= deadline:
                raise InUse(f"{path} is in use by another pampi job")
            time.sleep(0.05)

    def release(self) -> None:
        with suppress(OSError):
            self._path.unlink()
        os.close(self._descriptor)

    def _try(self) -> bool:
        self._descriptor, self.held = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666), True
        try:
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if os.path.samestat(os.fstat(self._descriptor), self._path.stat()):  # its last holder unlinks it
                return True
        except (BlockingIOError, FileNotFoundError):
            pass
        except OSError:
            self.held = False
            return True
        os.close(self._descriptor)
        return False

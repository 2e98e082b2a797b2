"""Keeps two jobs off one file, also where `flock` does not reach from one node to another.

The lock is a file that is made with O_EXCL, which is atomic on NFS and Lustre. It names its holder, who
touches it every few seconds. Another job takes it over when the holder is known to be dead, or has fallen
silent. A silent holder may only have been suspended, so a holder asks `is_held` before it replaces anything.
"""

import errno
import fcntl
import hashlib
import os
import threading
import time
from contextlib import suppress
from enum import Enum, auto
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from pampi.base.errors import InputError
from pampi.files.safety import patiently
from pampi.running.storage.holder import Holder

SUFFIX = ".lock"

# In seconds.
HEARTBEAT = 4.0  # between two touches
LEASE = 30.0  # a holder that is silent for this long counts as dead
SHORTEST_WATCH = 10.0  # clocks differ between nodes, so even a lock that looks old is watched for a touch
SIGNING_TIME = 1.0  # for a new holder to write its name
RETRY_PAUSE = 0.05
USUAL_NAME_LIMIT = 255  # bytes


class InUse(InputError):
    """Another job holds the file."""


class _Life(Enum):
    ALIVE = auto()
    DEAD = auto()
    UNKNOWN = auto()


class _Sighting(NamedTuple):
    text: bytes
    touched: float


class Lock:
    """The lock of `path`. To see a holder on another node fall silent, try again with the same object."""

    def __init__(self, path: Path) -> None:
        self._guarded = path
        self.file = path.with_name(shortened_name(path, len(SUFFIX)) + SUFFIX)
        self.was_abandoned = False  # its last holder died, and may have left temporary files
        self._signature: bytes | None = None
        self._rival = _Life.UNKNOWN
        self._watch = _Watch()

    def acquire(self, patience: float) -> None:
        """Waits `patience` seconds for a live holder, and as long as it takes to tell if one is alive."""
        deadline = time.monotonic() + patience
        while not self.try_acquire():
            if self._rival is _Life.ALIVE and time.monotonic() >= deadline:
                raise InUse(f"{self._guarded} is in use by another pampi job{self._watch.whereabouts()}")
            time.sleep(RETRY_PAUSE)

    def try_acquire(self) -> bool:
        if self._create():
            return True
        sighting = self._look()
        if sighting is None:  # released just now
            self._rival = _Life.UNKNOWN
            return self._create()
        self._rival = self._judge(sighting)
        return self._rival is _Life.DEAD and self._remove(sighting) and self._create()

    def is_held(self) -> bool:
        sighting = self._look()
        return sighting is not None and sighting.text == self._signature

    def seems_held(self) -> bool:
        """By a live job, as far as one look can tell. It is for showing, and must decide nothing."""
        with suppress(OSError):
            if (sighting := self._look()) and (holder := Holder.from_bytes(sighting.text)):
                is_running = holder.is_running()
                return time.time() - sighting.touched < LEASE if is_running is None else is_running
        return False

    def release(self) -> None:
        if self._signature is None:
            return
        self._released.set()
        self._heart.join()
        with suppress(OSError):
            os.close(self._descriptor)  # first, as NFS would keep an open file under another name
        with suppress(OSError):
            if self.is_held():
                self.file.unlink()
        self._signature = None

    def _create(self) -> bool:
        signature = Holder.this_process().to_bytes()
        try:
            descriptor = os.open(self.file, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
        except FileExistsError:
            return False
        with suppress(OSError):  # the first release of pampi heeds nothing but flock
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        try:
            with os.fdopen(os.dup(descriptor), "wb") as copy:  # closing it sends the text to an NFS server
                copy.write(signature)
        except OSError:
            os.close(descriptor)
            self.file.unlink(missing_ok=True)
            raise
        self._descriptor, self._signature = descriptor, signature
        try:
            self.file.open("rb").close()
        except PermissionError:  # on SMB a flock bars all readers, and others must be able to read this
            with suppress(OSError):
                fcntl.flock(descriptor, fcntl.LOCK_UN)
        except OSError:
            pass
        self._released = threading.Event()
        self._heart = threading.Thread(target=self._beat, name="pampi lock", daemon=True)
        self._heart.start()
        return True

    def _beat(self) -> None:
        while not self._released.wait(HEARTBEAT):
            with suppress(OSError):
                os.utime(self._descriptor)

    def _look(self) -> _Sighting | None:
        """Opens the file, because NFS may answer a plain `stat` from its cache."""

        def look() -> _Sighting | None:
            try:
                with self.file.open("rb") as stream:
                    return _Sighting(stream.read(), os.fstat(stream.fileno()).st_mtime)
            except OSError as error:
                if error.errno in (errno.ENOENT, errno.ESTALE) and not self.file.is_symlink():
                    return None
                raise

        return patiently(look)

    def _judge(self, sighting: _Sighting) -> _Life:
        self._watch.note(sighting)
        holder = Holder.from_bytes(sighting.text)
        if not Holder.could_have_written(sighting.text):
            raise InputError(f"{self.file} is in the way of the lock for {self._guarded}: move it")
        if holder is None:  # it is being signed, or it is from the first release, which left locks empty
            if self._has_flock():
                return _Life.ALIVE
            return _Life.DEAD if self._watch.quiet_for() >= SIGNING_TIME else _Life.UNKNOWN
        is_running = holder.is_running()
        if is_running is not None:
            return _Life.ALIVE if is_running else _Life.DEAD
        if self._watch.has_expired():
            return _Life.DEAD
        return _Life.ALIVE if self._watch.saw_a_touch else _Life.UNKNOWN

    def _has_flock(self) -> bool:
        try:
            with self.file.open("rb") as stream:
                fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False

    @cached_property
    def _right_to_remove(self) -> "Lock":
        return Lock(self.file)

    def _remove(self, dead: _Sighting) -> bool:
        """One job at a time, or the second would remove the new lock that the first has just made."""
        if not self._right_to_remove.try_acquire():
            return False
        try:
            if self._look() != dead:
                return False
            self.file.unlink(missing_ok=True)
            self.was_abandoned = True
            return True
        finally:
            self._right_to_remove.release()


class _Watch:
    """What has been seen of another job's lock, timed by this node's own clock."""

    def __init__(self) -> None:
        self._last: _Sighting | None = None
        self._changed = self._age_when_changed = 0.0
        self.saw_a_touch = False

    def note(self, sighting: _Sighting) -> None:
        if sighting != self._last:
            self.saw_a_touch = self._last is not None
            self._last, self._changed = sighting, time.monotonic()
            self._age_when_changed = 0.0 if self.saw_a_touch else max(time.time() - sighting.touched, 0.0)

    def quiet_for(self) -> float:
        return time.monotonic() - self._changed

    def has_expired(self) -> bool:
        return self.quiet_for() >= max(LEASE - self._age_when_changed, SHORTEST_WATCH)

    def whereabouts(self) -> str:
        holder = Holder.from_bytes(self._last.text) if self._last else None
        return f" (process {holder.pid} on {holder.host})" if holder else ""


def shortened_name(path: Path, room: int) -> str:
    """The file's name, cut short if `room` more bytes would not fit. A hash keeps such names apart."""
    whole = os.fsencode(path.name)
    limit = _name_limit(path.parent) - room
    if len(whole) <= limit:
        return path.name
    digest = "-" + hashlib.sha256(whole).hexdigest()[:16]
    start = whole[: max(limit - len(digest), 0)]
    return start.decode(errors="ignore") + digest  # the cut may fall inside a letter


def _name_limit(folder: Path) -> int:
    with suppress(OSError):
        if 0 < (limit := os.pathconf(folder, "PC_NAME_MAX")) < USUAL_NAME_LIMIT:
            return limit
    return USUAL_NAME_LIMIT

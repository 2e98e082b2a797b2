"""A job's file. Every write goes aside, is synced, and is renamed over the last: one is always whole."""

import glob
import os
import secrets
import socket
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Self, TypeVar

from pampi.base.arrays import Arrays
from pampi.base.comm import Group
from pampi.base.errors import InputError, PampiError
from pampi.files.safety import NotRenamed, discard, install, real_path
from pampi.files.writing import check_name_suits_hdf5
from pampi.running.storage import container, shares
from pampi.running.storage.lock import InUse, Lock, shortened_name
from pampi.running.storage.reading import read_share

T = TypeVar("T")

TOKEN_DIGITS = 8  # hexadecimal, in the name of a temporary file


def clear_after_dead_job(path: Path) -> None:
    """For a caller who knows that the job that wrote `path` is dead: removes its lock and temporary files."""
    with suppress(OSError):
        Lock(path).file.unlink()
    _remove_leftovers(path)


def _aside_name(path: Path, token: str) -> str:
    room = len("...tmp") + TOKEN_DIGITS
    return f".{shortened_name(path, room)}.{token}.tmp"


def _remove_leftovers(path: Path) -> None:
    start, _, end = _aside_name(path, "/").partition("/")
    for leftover in path.parent.glob(glob.escape(start) + "[0-9a-f]" * TOKEN_DIGITS + end):
        with suppress(OSError):
            leftover.unlink()


def _version_on_disk(path: Path) -> tuple[int, int] | None:
    """Changes whenever the file is replaced."""
    try:
        with path.open("rb") as file:
            status = os.fstat(file.fileno())
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns


class Output:
    """Used by all ranks together, in a `with` block that holds the file's lock."""

    def __init__(self, name: Path, group: Group, patience: float = 2.0) -> None:
        self.name, self.group, self._patience = name, group, patience
        self._lock: Lock | None = None
        self._digest = b""
        self._version: tuple[int, int] | None = None
        self._kept: Path | None = None  # the last write, if it could not be given its name

    def __enter__(self) -> Self:
        self._writing = self.group.on_root(shares.Writing.asked)  # a launcher may pass no variables on
        self._path = self.group.on_root(self._claim)
        return self

    def __exit__(self, *exception: object) -> None:
        if self._lock:
            self._lock.release()

    def read(self, reader: Callable[[Path], tuple[T, bytes]]) -> T:
        """`reader` gives the job in a file, and the file's digest."""
        job, self._digest = self.group.on_root(partial(reader, self.name))
        return job

    def read_share(self) -> shares.Share:
        """Of the population that was stored with the job last read."""
        return read_share(self.name, self.group, self._digest)

    def check_shared(self) -> None:
        """Finds a folder that some rank cannot reach now, and not when the first population is due."""
        if self.group.size == 1:
            return
        probe = self._new_aside()

        def look() -> None:
            if not probe.exists():
                raise InputError(
                    f"cannot write {self.name}: rank {self.group.rank} on {socket.gethostname()} does not "
                    "see its folder; use a file system that all nodes share"
                )

        try:
            self.group.on_root(self._reporting(probe.touch))
            self.group.together(self._reporting(look))
        finally:
            self._discard(probe)

    def write(self, describe: Callable[[], Arrays], share: shares.Share | None = None) -> None:
        """Only rank 0 calls `describe`."""
        group = self.group
        checksums = shares.checksums(group, share) if share else {}
        aside = self._new_aside()

        def create() -> dict[str, int]:
            self._confirm_lock()
            small = describe()
            reserved: container.Shapes = {}
            if share:
                small["population_about"] = container.as_text({"size": share.total, "checksums": checksums})
                for name, rows in share.arrays.items():
                    reserved[name] = ((share.total, *rows.shape[1:]), rows.dtype)
            return container.create(aside, small, reserved)

        try:
            offsets = group.on_root(self._reporting(create))
            if share:
                self._write_shares(aside, share, offsets)
            group.on_root(self._reporting(partial(self._install, aside)))
        finally:
            if aside != self._kept:
                self._discard(aside)

    def _new_aside(self) -> Path:
        token = self.group.share(secrets.token_hex(TOKEN_DIGITS // 2))
        return self._path.with_name(_aside_name(self._path, token))

    def _discard(self, aside: Path) -> None:
        if self.group.rank == 0:
            discard(aside)

    def _write_shares(self, aside: Path, share: shares.Share, offsets: dict[str, int]) -> None:
        group = self.group
        if not self._writing.in_turn and shares.writes_collectively(group, aside):
            group.together(self._reporting(partial(shares.claim_room, aside, share, offsets)))
            # A fault here may be one rank's alone.
            shares.write_collectively(group, aside, share, self._writing.hints)
            group.together(self._reporting(partial(shares.confirm, aside, share, offsets)))
        else:
            group.together(self._reporting(partial(shares.write_in_turn, group, aside, share, offsets)))

    def _install(self, aside: Path) -> None:
        self._confirm_lock()
        earlier, self._kept = self._kept, None
        try:
            install(aside, self._path)
        except NotRenamed as error:
            self._kept = Path(error.filename)
            raise
        finally:
            if earlier and (self._kept or _version_on_disk(self._path) != self._version):
                discard(earlier)  # this write has outdated it
        self._version = _version_on_disk(self._path)
        with suppress(OSError):  # some file systems cannot sync a directory
            shares.sync(self._path.parent)

    def _confirm_lock(self) -> None:
        """A job that was suspended may have lost its lock. It goes on only if nobody has used the file."""
        assert self._lock
        if self._lock.is_held():
            return
        self._lock.release()
        if _version_on_disk(self._path) != self._version or not self._lock.try_acquire():
            raise InUse(f"{self.name} was taken over by another pampi job")

    def _reporting(self, action: Callable[[], T]) -> Callable[[], T]:
        def reported() -> T:
            try:
                return action()
            except OSError as error:
                raise PampiError(f"cannot write {self.name}: {error.strerror or error}") from None

        return reported

    def _claim(self) -> Path:
        try:
            path = real_path(self.name)
            if path.exists() and not path.is_file():
                raise InputError(f"cannot write {self.name}: it is not a regular file")
            if not (path.exists() and container.is_hdf5(path)):  # one that is already stored must resume
                check_name_suits_hdf5(self.name)
            self._lock = Lock(path)
            self._lock.acquire(self._patience)
            self._version = _version_on_disk(path)
            if self._lock.was_abandoned or self._version:  # a new file is spared the listing of its folder
                _remove_leftovers(path)
        except OSError as error:
            raise InputError(f"cannot write {self.name}: {error.strerror}") from None
        return path

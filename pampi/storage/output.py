"""A job's file. Every write goes aside, is synced, and is renamed over the last: one is always whole."""

import glob
import secrets
import socket
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Self, TypeVar

from pampi.arrays import Arrays
from pampi.comm import Group
from pampi.errors import InputError, PampiError
from pampi.population.population import Population
from pampi.records.job import Job
from pampi.storage import container, shares
from pampi.storage.layout import as_text, job_arrays
from pampi.storage.lock import Lock
from pampi.storage.reading import read_job_and_digest, read_population

T = TypeVar("T")


class Output:
    """Used by all ranks together, in a `with` block that holds the file's lock."""

    def __init__(self, name: Path, group: Group, patience: float = 2.0) -> None:
        self.name, self.group, self._patience = name, group, patience
        self._lock: Lock | None = None
        self._digest = b""

    def __enter__(self) -> Self:
        self._path = self.group.on_root(self._claim)
        return self

    def __exit__(self, *exception: object) -> None:
        if self._lock:
            self._lock.release()

    def read_job(self) -> Job:
        job, self._digest = self.group.on_root(partial(read_job_and_digest, self.name))
        return job

    def read_population(self) -> Population:
        """The one that was stored with the job last read."""
        return read_population(self.name, self.group, self._digest)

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

    def write(
        self, job: Job, summarise: Callable[[Job], dict[str, Any]], population: Population | None
    ) -> None:
        group, arrays = self.group, {}
        about: dict[str, Any] = {}
        aside = self._new_aside()
        if population:
            arrays = shares.population_arrays(population)
            about = {"size": population.size, "checksums": shares.checksums(group, arrays, population.first)}

        def create() -> dict[str, int]:
            small = job_arrays(job) | {"summary": as_text(summarise(job))}
            reserved = {
                name: ((about["size"], *share.shape[1:]), share.dtype) for name, share in arrays.items()
            }
            return container.create(
                aside, small | ({"population_about": as_text(about)} if about else {}), reserved
            )

        try:
            offsets = group.on_root(self._reporting(create))
            if population:
                self._write_shares(aside, arrays, population.first, offsets)
            group.on_root(self._reporting(partial(self._install, aside)))
        finally:
            self._discard(aside)

    def _new_aside(self) -> Path:
        return self._path.with_name(f".{self._path.name}.{self.group.share(secrets.token_hex(4))}.tmp")

    def _discard(self, aside: Path) -> None:
        if self.group.rank == 0:
            with suppress(OSError):
                aside.unlink()

    def _write_shares(self, aside: Path, arrays: Arrays, first: int, offsets: dict[str, int]) -> None:
        group = self.group
        if shares.writes_collectively(group, aside):
            group.together(self._reporting(partial(shares.claim_room, aside, arrays, first, offsets)))
            shares.write_collectively(group, aside, arrays, first)  # a fault here may be one rank's alone
            group.together(self._reporting(partial(shares.confirm, aside, arrays, first, offsets)))
        else:
            group.together(
                self._reporting(partial(shares.write_in_turn, group, aside, arrays, first, offsets))
            )

    def _install(self, aside: Path) -> None:
        aside.replace(self._path)
        with suppress(OSError):  # some file systems cannot sync a directory
            shares.sync(self._path.parent)

    def _reporting(self, action: Callable[[], T]) -> Callable[[], T]:
        def reported() -> T:
            try:
                return action()
            except OSError as error:
                raise PampiError(f"cannot write {self.name}: {error.strerror or error}") from None

        return reported

    def _claim(self) -> Path:
        try:
            path = self.name.resolve()
            if path.exists() and not path.is_file():
                raise InputError(f"cannot write {self.name}: it is not a regular file")
            self._lock = Lock(path, self._patience)
            if self._lock.held:
                for leftover in path.parent.glob(f".{glob.escape(path.name)}.{'[0-9a-f]' * 8}.tmp"):
                    self._discard(leftover)
        except OSError as error:
            raise InputError(f"cannot write {self.name}: {error.strerror}") from None
        return path

"""The process that holds a lock, as the lock file describes it, and whether it still runs."""

import json
import os
import secrets
import socket
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Self

from pampi.base import processes

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Holder:
    host: str
    process_table: str  # process numbers mean the same only within one boot and one container
    pid: int
    start_time: int | None  # tells the process from a later one with its number
    slurm_job: str | None
    slurm_restarts: int
    token: str  # differs for every lock

    @classmethod
    def this_process(cls) -> Self:
        restarts = os.environ.get("SLURM_RESTART_COUNT", "")
        status = processes.status(os.getpid())
        return cls(
            host=socket.gethostname(),
            process_table=_process_table(),
            pid=os.getpid(),
            start_time=status.start_time if status else None,
            slurm_job=_slurm_job(),
            slurm_restarts=int(restarts) if restarts.isdigit() else 0,
            token=secrets.token_hex(8),
        )

    @classmethod
    def from_bytes(cls, text: bytes) -> Self | None:
        """None if the text describes no holder."""
        try:
            stored = json.loads(text)
            return cls(**{field.name: stored[field.name] for field in fields(cls)})
        except (ValueError, KeyError, TypeError):
            return None

    @staticmethod
    def could_have_written(text: bytes) -> bool:
        """A crash may leave only the start of a lock, or zeros."""
        return b'{"format_version"'.startswith(text.strip(b"\0")[:17])

    def to_bytes(self) -> bytes:
        return json.dumps({"format_version": FORMAT_VERSION, **asdict(self)}).encode()

    def is_running(self) -> bool | None:
        """None if there is no telling from here."""
        here = Holder.this_process()
        if (self.host, self.process_table) == (here.host, here.process_table):
            return self._is_running_on_this_host()
        is_same_job = self.slurm_job is not None and self.slurm_job == here.slurm_job
        if is_same_job and self.slurm_restarts < here.slurm_restarts:
            return False  # SLURM ends a job before it starts it again
        return None

    def _is_running_on_this_host(self) -> bool | None:
        try:
            os.kill(self.pid, 0)  # sends nothing
        except ProcessLookupError:
            return False
        except PermissionError:
            pass
        status = processes.status(self.pid)
        if not status:
            return None
        return not status.is_zombie and status.start_time == self.start_time


def _process_table() -> str:
    with suppress(OSError):
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot} {Path('/proc/self/ns/pid').readlink()}"
    return ""


def _slurm_job() -> str | None:
    if "SLURM_JOB_ID" not in os.environ:
        return None
    return f"{os.environ.get('SLURM_CLUSTER_NAME', '')}/{os.environ['SLURM_JOB_ID']}"

"""What Linux tells of a process on this host."""

import os
from pathlib import Path
from typing import NamedTuple


class Status(NamedTuple):
    program: str
    is_zombie: bool
    parent: int
    process_group: int
    has_terminal: bool
    start_time: int  # in clock ticks since the boot
    ignored_signals: int  # signal n is bit n − 1

    def ignores(self, signal: int) -> bool:
        return bool(self.ignored_signals & (1 << (signal - 1)))


def status(pid: int) -> Status | None:
    """None if there is no such process, or no /proc."""
    try:
        text = Path(f"/proc/{pid}/stat").read_text(errors="replace")
    except OSError:
        return None
    before, _, after = text.rpartition(")")
    field = dict(enumerate(after.split(), start=3))  # numbered as in `man proc`
    return Status(
        program=before.partition("(")[2],
        is_zombie=field[3] == "Z",
        parent=int(field[4]),
        process_group=int(field[5]),
        has_terminal=field[7] != "0",
        start_time=int(field[22]),
        ignored_signals=int(field[33]),
    )


def title(pid: int) -> str:
    """As `ps` shows it, or nothing."""
    try:
        return Path(f"/proc/{pid}/cmdline").read_text(errors="replace")
    except OSError:
        return ""


def own_cores() -> frozenset[int]:
    """Those on which this process may run."""
    has_affinity = hasattr(os, "sched_getaffinity")
    return frozenset(os.sched_getaffinity(0) if has_affinity else range(os.cpu_count() or 1))

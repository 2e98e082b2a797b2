"""Refuses a population that cannot fit, before any work."""

import os
import resource
import socket
from contextlib import suppress
from pathlib import Path

from pampi.base.comm import Group
from pampi.base.errors import InputError
from pampi.base.shares import Shares

USABLE_SHARE = 0.8
PEAK_OF_GROWTH = 2.0  # a share that grows holds its old rows and its new ones for a moment
CONTROL_GROUPS = Path("/sys/fs/cgroup")
OWN_CONTROL_GROUPS = Path("/proc/self/cgroup")


def bytes_per_replica(words: int, terms: int) -> int:
    """Two rows, and the weights, energies and indices that are alive at the peak of a step."""
    return 16 * words + 16 * terms + 128


def check_memory(group: Group, replicas: int, words: int, terms: int) -> None:
    """For equal shares, with which the group then starts."""
    first, stop = Shares(replicas, range(group.size + 1)).of(group.rank)
    need = (stop - first) * bytes_per_replica(words, terms)
    host = socket.gethostname()
    needs_on_host = [amount for name, amount in group.collect((host, need)) if name == host]

    def room(needed: float, available: float, advice: str) -> float:
        if needed > available:
            raise InputError(
                f"a population of {replicas} needs {needed / 1e9:.3g} GB of memory on {host}, where "
                f"{available / 1e9:.3g} GB is available{advice}"
            )
        return available / max(needed, 1)

    def check() -> float:
        advice = ": use a smaller population or more nodes"
        if group.memory_allowance is None:
            on_host = room(sum(needs_on_host), _host_memory(), advice)
        else:
            on_host = room(
                sum(needs_on_host),
                group.memory_allowance * len(needs_on_host),
                " to each group of ranks: use a larger --group-size, or fewer ranks on a node",
            )
        return min(on_host, room(need, _process_room(), advice))

    start_evenly(group, group.together(check))


def start_evenly(group: Group, room: float) -> None:
    """For a new population. This rank's memory holds an equal share of it `room` times."""
    group.portions, group.headroom = (), min(max(room / PEAK_OF_GROWTH, 1.0), group.size)


def most_replicas(group: Group, words: int, terms: int) -> int:
    """The largest population that fits on every rank, with some room to spare."""
    host = socket.gethostname()
    neighbours = group.collect(host).count(host)
    own = min(group.memory_allowance or _host_memory() / neighbours, available_memory())
    return int(USABLE_SHARE * min(group.collect(own)) / bytes_per_replica(words, terms)) * group.size


def share_out_memory(world: Group, group: Group, has_work: bool) -> None:
    """Divides each node's memory evenly among its ranks that have work, where these are in several groups.

    All ranks call this between tasks. Later, what is free would depend on how far the other groups had got.
    """
    host, available = socket.gethostname(), _host_memory()
    busy_in_world = world.collect(host if has_work else None).count(host)
    busy_in_group = group.collect(host if has_work else None).count(host)
    has_neighbours = busy_in_world > busy_in_group
    group.memory_allowance = available / busy_in_world if has_neighbours else None


def available_memory() -> float:
    """The bytes that this process can still take."""
    return min(_host_memory(), _process_room())


def _process_room() -> float:
    limit, in_use = resource.getrlimit(resource.RLIMIT_AS)[0], 0
    with suppress(OSError):
        in_use = int(Path("/proc/self/statm").read_text().split()[0]) * os.sysconf("SC_PAGE_SIZE")
    return float("inf") if limit == resource.RLIM_INFINITY else limit - in_use


def _host_memory() -> int:
    rooms = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    with suppress(OSError):
        for line in Path("/proc/meminfo").read_text().splitlines():
            if line.startswith("MemAvailable:"):
                rooms.append(int(line.split()[1]) * 1024)
        for line in OWN_CONTROL_GROUPS.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            rooms += _control_group_rooms(controllers, name)
    return max(min(rooms), 0)


def _control_group_rooms(controllers: str, name: str) -> list[int]:
    """Batch systems and containers cap memory here, at any level of the hierarchy.

    Past `memory.high` a job is not killed, but it is slowed almost to a halt.
    """
    if controllers not in ("", "memory"):
        return []
    rooms, group = [], Path(name.lstrip("/"))
    for level in (group, *group.parents):
        folder = CONTROL_GROUPS / controllers / level
        for limit in ("memory.limit_in_bytes",) if controllers else ("memory.max", "memory.high"):
            with suppress(OSError, ValueError):
                rooms.append(int((folder / limit).read_text()) - _held_by(folder, bool(controllers)))
    return rooms


def _held_by(folder: Path, is_version_1: bool) -> int:
    """What a control group uses, less the cache of files, which gives way."""
    usage, prefix = ("memory.usage_in_bytes", "total_") if is_version_1 else ("memory.current", "")
    used = cached = 0
    with suppress(OSError, ValueError):
        used = int((folder / usage).read_text())
        counts = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
        cached = sum(int(counts.get(prefix + name, 0)) for name in ("active_file", "inactive_file"))
    return max(used - cached, 0)

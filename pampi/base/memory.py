"""Refuses a population that cannot fit, before any work."""

import os
import resource
import socket
from contextlib import suppress
from pathlib import Path

from pampi.base.comm import Group
from pampi.base.errors import InputError

USABLE_SHARE = 0.8


def bytes_per_replica(words: int, terms: int) -> int:
    """Two rows, and the weights, energies and indices that are alive at the peak of a step."""
    return 16 * words + 16 * terms + 80


def check_memory(group: Group, replicas: int, words: int, terms: int) -> None:
    edges = group.shares(replicas)
    need = int(edges[group.rank + 1] - edges[group.rank]) * bytes_per_replica(words, terms)
    host = socket.gethostname()
    needs_on_host = [amount for name, amount in group.collect((host, need)) if name == host]

    def compare(needed: float, available: float, advice: str) -> None:
        if needed > available:
            raise InputError(
                f"a population of {replicas} needs {needed / 1e9:.3g} GB of memory on {host}, where "
                f"{available / 1e9:.3g} GB is available{advice}"
            )

    def check() -> None:
        advice = ": use a smaller population or more nodes"
        if group.memory_allowance is None:
            compare(sum(needs_on_host), _host_memory(), advice)
        else:
            compare(
                sum(needs_on_host),
                group.memory_allowance * len(needs_on_host),
                " to each group of ranks: use a larger --group-size, or fewer ranks on a node",
            )
        compare(need, _process_limit(), advice)

    group.together(check)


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
    in_use = 0
    with suppress(OSError):
        in_use = int(Path("/proc/self/statm").read_text().split()[0]) * os.sysconf("SC_PAGE_SIZE")
    return min(_host_memory(), _process_limit() - in_use)


def _process_limit() -> float:
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return float("inf") if limit == resource.RLIM_INFINITY else limit


def _host_memory() -> int:
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    with suppress(OSError):
        for line in Path("/proc/meminfo").read_text().splitlines():
            if line.startswith("MemAvailable:"):
                limits.append(int(line.split()[1]) * 1024)
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            limits += _control_group_limits(controllers, name)
    return min(limits)


def _control_group_limits(controllers: str, name: str) -> list[int]:
    """Batch systems and containers cap memory here, at any level of the hierarchy."""
    if controllers not in ("", "memory"):
        return []
    limits, group = [], Path(name.lstrip("/"))
    for level in (group, *group.parents):
        with suppress(OSError, ValueError):
            file = "memory.limit_in_bytes" if controllers else "memory.max"
            limits.append(int(Path("/sys/fs/cgroup", controllers, level, file).read_text()))
    return limits

"""Reads jobs and populations. Each rank reads only its own rows."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import h5py
import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import Arrays
from pampi.base.comm import Group
from pampi.base.errors import InputError
from pampi.base.shares import even_edges
from pampi.running.storage import shares
from pampi.running.storage.container import POPULATION, from_text, opened, read_arrays

CHUNK_BYTES = 1 << 22
CHECKED_BYTES = 1 << 28  # a larger population is checked only when it is used

T = TypeVar("T")


def goal_of(arrays: Arrays) -> str:
    return str(from_text(arrays["job"])["goal"])


def read_job(path: Path, readers: Mapping[str, Callable[[Arrays], T]], wanted: str = "") -> tuple[T, bytes]:
    """The job, by the reader for its goal, and the file's digest. `wanted` names those goals, unless all."""
    with opened(path) as file:
        arrays = read_arrays(path, file)
        goal = goal_of(arrays)
        if goal not in readers and wanted:
            raise InputError(f"{path} holds a different kind of job ({goal}), where {wanted} is needed")
        if goal not in readers:
            raise InputError(f"{path} holds a job of the kind {goal!r}, which is unknown here: upgrade pampi")
        job = readers[goal](arrays)
        if "population_about" in file and file[POPULATION]["rows"].nbytes <= CHECKED_BYTES:
            _checked_selection(path, file, np.zeros(0, np.int64))
        return job, bytes(file.attrs["sha256"])


def read_share(path: Path, group: Group, digest: bytes) -> shares.Share:
    """`digest` is that of the job already read, so that two checkpoints are never mixed."""

    def read() -> tuple[shares.Share, dict[str, int]]:
        with opened(path) as file:
            if file.attrs["sha256"] != digest:
                raise InputError(f"{path} changed while it was being read: is another job writing it?")
            about = _about(path, file)
            first, stop = group.shares(about["size"]).of(group.rank)
            arrays = {name: file[POPULATION][name][first:stop] for name in about["checksums"]}
            return shares.Share(arrays, first, about["size"]), about["checksums"]

    share, expected = group.together(read)
    _compare(path, shares.checksums(group, share), expected)
    return share


def read_rows(path: Path, count: int | None) -> Arrays:
    """The stored population, or `count` replicas spread evenly over it, and so over its families."""
    with opened(path) as file:
        size = _about(path, file)["size"]
        return _checked_selection(path, file, even_edges(size, min(count or size, size))[:-1])


def _about(path: Path, file: h5py.File) -> dict[str, Any]:
    if "population_about" not in file:
        raise InputError(f"{path} holds no population: run with --keep-population to keep it")
    return dict(from_text(file["population_about"][...]))


def _checked_selection(path: Path, file: h5py.File, positions: NDArray[np.int64]) -> Arrays:
    """Passes over all of the population in bounded memory, keeping the rows at the sorted positions."""
    about, selection, found = _about(path, file), {}, {}
    for name in about["checksums"]:
        dataset, total, kept = file[POPULATION][name], 0, []
        rows_at_once = max(CHUNK_BYTES * len(dataset) // dataset.nbytes, 1)
        for start in range(0, about["size"], rows_at_once):
            chunk = dataset[start : start + rows_at_once]
            total += shares.checksum(chunk, start)
            low, high = np.searchsorted(positions, [start, start + rows_at_once])
            kept.append(chunk[positions[low:high] - start])
        selection[name], found[name] = np.concatenate(kept), total % (1 << 64)
    _compare(path, found, about["checksums"])
    return selection


def _compare(path: Path, found: dict[str, int], expected: dict[str, int]) -> None:
    if found != expected:
        raise InputError(f"{path} is damaged: the population does not match its checksum")

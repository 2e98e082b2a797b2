"""Reads jobs and populations. Each rank reads only its own rows."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, cast

import h5py
import numpy as np
from numpy.typing import NDArray

from pampi.arrays import Arrays
from pampi.comm import Group
from pampi.errors import InputError
from pampi.population.layout import even_edges
from pampi.population.population import Population
from pampi.records.job import Job
from pampi.solving.job import SearchJob
from pampi.storage import shares
from pampi.storage.container import POPULATION, opened, read_arrays
from pampi.storage.layout import from_text, job_from
from pampi.storage.searches import search_from

CHUNK_BYTES = 1 << 22
CHECKED_BYTES = 1 << 28  # a larger population is checked only when it is used
READERS: dict[str, Callable[[Arrays], Job | SearchJob]] = {
    "anneal": job_from,
    "pilot": job_from,
    "solve": search_from,
}


def read_goal(path: Path) -> str:
    with opened(path) as file:
        return _goal(path, read_arrays(path, file))


def read_any_job(path: Path) -> Job | SearchJob:
    return _read(path, tuple(READERS), "a job")[0]


def read_search(path: Path) -> SearchJob:
    return cast(SearchJob, _read(path, ("solve",), "a search")[0])


def read_job(path: Path) -> Job:
    return read_job_and_digest(path)[0]


def read_job_and_digest(path: Path) -> tuple[Job, bytes]:
    job, digest = _read(path, ("anneal", "pilot"), "an anneal or a pilot")
    return cast(Job, job), digest


def _goal(path: Path, arrays: Arrays) -> str:
    goal = str(from_text(arrays["job"])["goal"])
    if goal not in READERS:
        raise InputError(f"{path} holds a job of the kind {goal!r}, which is unknown here: upgrade pampi")
    return goal


def _read(path: Path, goals: tuple[str, ...], wanted: str) -> tuple[Job | SearchJob, bytes]:
    with opened(path) as file:
        arrays = read_arrays(path, file)
        goal = _goal(path, arrays)
        if goal not in goals:
            raise InputError(f"{path} holds a different kind of job ({goal}), where {wanted} is needed")
        job = READERS[goal](arrays)
        if "population_about" in file and file[POPULATION]["rows"].nbytes <= CHECKED_BYTES:
            _checked_selection(path, file, np.zeros(0, np.int64))
        return job, bytes(file.attrs["sha256"])


def read_population(path: Path, group: Group, digest: bytes) -> Population:
    """`digest` is that of the job already read, so that two checkpoints are never mixed."""
    population, expected = group.together(partial(_read_share, path, group, digest))
    _compare(path, shares.checksums(group, shares.population_arrays(population), population.first), expected)
    return population


def read_rows(path: Path, count: int | None) -> Arrays:
    """The stored population, or `count` replicas spread evenly over it, and so over its families."""
    with opened(path) as file:
        size = _about(path, file)["size"]
        return _checked_selection(path, file, even_edges(size, min(count or size, size))[:-1])


def _about(path: Path, file: h5py.File) -> dict[str, Any]:
    if "population_about" not in file:
        raise InputError(f"{path} holds no population: run with --keep-population to keep it")
    return dict(from_text(file["population_about"][...]))


def _read_share(path: Path, group: Group, digest: bytes) -> tuple[Population, dict[str, int]]:
    with opened(path) as file:
        if file.attrs["sha256"] != digest:
            raise InputError(f"{path} changed while it was being read: is another job writing it?")
        about, stored = _about(path, file), file[POPULATION]
        population = Population(group, about["size"], stored["rows"].shape[1])
        count = len(population.rows)
        if "log_weights" in about["checksums"]:
            population.log_weights = np.empty(count)
        if count:
            for name, share in shares.population_arrays(population).items():
                stored[name].read_direct(share, np.s_[population.first : population.first + count])
        return population, about["checksums"]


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

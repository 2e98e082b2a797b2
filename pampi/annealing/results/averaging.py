"""One table from the tables of several runs. Each observable says how its own columns combine."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from pampi.annealing.history import Run
from pampi.annealing.observables import OBSERVABLES
from pampi.annealing.observables.pooling import Pool
from pampi.annealing.observables.protocol import STEPS
from pampi.base.arrays import Arrays, Floats, Integers
from pampi.problems.protocol import Problem

SAME_IN_ALL_RUNS = ("parameters", "position", "attempts")


def shared_steps(runs: Sequence[Run]) -> list[Integers]:
    """Each run's steps that can be averaged: all where the schedules agree, else the first and the last."""
    first = runs[0].steps["parameters"]
    others = (run.steps["parameters"] for run in runs[1:])
    if all(other.shape == first.shape and np.allclose(other, first, 1e-9, 0) for other in others):
        return [np.arange(len(first))] * len(runs)
    return [np.array([0, len(run.steps) - 1]) for run in runs]


def averaged(
    table: str,
    runs: Sequence[Run],
    steps: Sequence[Integers],
    target: int,
    mixture: Floats,
    problem: Problem,
) -> Arrays:
    """`steps` has each run's own numbers for the steps wanted. Those that a run has no row for drop out."""
    measured = np.all(
        [_is_accounted_for(run, table, own) for run, own in zip(runs, steps, strict=True)], axis=0
    )
    steps = [own[measured] for own in steps]
    side = problem.geometry.length if problem.geometry else 1
    pool = _pool(table, runs, steps, target, mixture)
    pool = replace(pool, side=side, has_field=problem.has_field, spins=problem.sites)
    found: Arrays = {"step": steps[0]}
    if table == STEPS:
        found |= {name: runs[0].steps[name][steps[0]] for name in SAME_IN_ALL_RUNS}
        found |= pool.plain_means(["population", "culling"])
    for observable in OBSERVABLES.values():
        if observable.table == table:
            found |= {name: _with_plain_nans(column) for name, column in observable.combine(pool).items()}
    return found


def _with_plain_nans(column: Floats) -> Floats:
    """The sign bit of a NaN that was worked out depends on the processor."""
    return np.where(np.isnan(column), np.nan, column)


def _is_accounted_for(run: Run, table: str, steps: Integers) -> NDArray[np.bool_]:
    """Whether the run has a row at each step, or needs none since it has died out."""
    return np.isin(steps, run.logs[table].columns().get("step", ())) | (run.steps["population"][steps] == 0)


def _pool(table: str, runs: Sequence[Run], steps: Sequence[Integers], target: int, mixture: Floats) -> Pool:
    tables = [run.logs[table].columns() for run in runs]
    # Only a run's last rows can be missing, so those that it has come first.
    rows = [
        np.flatnonzero(np.isin(columns.get("step", ()), own))
        for columns, own in zip(tables, steps, strict=True)
    ]

    @cache
    def column(name: str) -> Floats:
        entry_shape = next(columns[name].shape[1:] for columns in tables if name in columns)
        stacked = np.full((len(runs), len(steps[0]), *entry_shape), np.nan)
        for of_run, columns, own in zip(stacked, tables, rows, strict=True):
            if name in columns:
                of_run[: len(own)] = columns[name][own]
        return stacked

    def of_steps(name: str) -> Floats:
        return np.array([run.steps[name][own] for run, own in zip(runs, steps, strict=True)])

    names = frozenset().union(*tables)
    return Pool(names, column, of_steps("log_z"), of_steps("log_size_factor"), target, mixture)

"""Anneals a panel of replicas on the engine's kernels.

The replicas form families of equal size, and are resampled within their family only. One family goes deepest.
Many families end in many different valleys, which is what recombination needs.
"""

import math

import numpy as np

from pampi.base import exact_math
from pampi.base.arrays import Floats, Integers, Rows
from pampi.base.streams import Stream
from pampi.engines.protocol import Engine, Sweeps
from pampi.solving.effort import CALL_WORK, Effort
from pampi.solving.findings import Findings
from pampi.solving.landscapes.protocol import Landscape

REPLICAS = 512
STEP_WORK_IN_SWEEPS = 4  # tables, transposes and energies
WORK_AT_ONCE = 15_000_000  # so that a halt is noticed soon


def affords_panel(landscape: Landscape, work: int, sweeps: int) -> bool:
    return work >= sweeps * landscape.sweep_work + 6 * _step_work(landscape)


def anneal_panel(
    effort: Effort, engine: Engine, rows: Rows, hot: float, cold: float, work: int, families: int
) -> Rows:
    """Returns the replicas: the best of each family, best first, then the second best of each, and so on."""
    landscape, stream = effort.landscape, effort.new_stream()
    steps = max(min(work // (4 * _step_work(landscape)), 2 * math.isqrt(work // _step_work(landscape))), 4)
    sweeps = max((work // steps - _step_work(landscape)) // landscape.sweep_work, 1)
    betas = exact_math.geometric_steps(1 / hot, 1 / cold, steps)
    shifts = stream.generator().random((steps, families, 1))
    parents = np.arange(REPLICAS)
    for step, beta in enumerate(betas):
        rows, energies = _sweep(effort, engine, rows, parents, beta, sweeps, stream.child(step))
        effort.meter.work += _step_work(landscape)
        is_late = 2 * step >= steps or effort.keep > 1 or landscape.size <= REPLICAS
        if energies.min() < (effort.bar if is_late else effort.meter.goal + 1):
            # Twice as many as are kept, since half may be mirror images.
            effort.note(Findings(rows, energies).distinct(2 * effort.keep).rows)
        if step + 1 == steps or not effort.work_left:
            break
        parents = _resample(energies.reshape(families, -1), betas[step + 1] - beta, shifts[step])
    return rows[_ranking(energies.reshape(families, -1))]


def _step_work(landscape: Landscape) -> int:
    return STEP_WORK_IN_SWEEPS * landscape.sweep_work + 2 * CALL_WORK


def _sweep(
    effort: Effort, engine: Engine, rows: Rows, parents: Integers, beta: float, sweeps: int, stream: Stream
) -> tuple[Rows, Floats]:
    sweep_work = effort.landscape.sweep_work
    at_once = max(WORK_AT_ONCE // sweep_work, 8)
    for done in range(0, sweeps, at_once):
        count = min(sweeps - done, at_once)
        swept = np.empty_like(rows)
        plan = Sweeps(np.array([beta]), count * engine.size, 0, REPLICAS, stream.child(done))
        energies = engine.advance(rows, parents, swept, 0, plan).energies[0]
        rows, parents = swept, np.arange(REPLICAS)
        effort.meter.work += count * sweep_work
        if effort.meter.halted:
            break
    return rows, energies


def _resample(energies: Floats, beta_step: float, shifts: Floats) -> Integers:
    """Systematic resampling of each row of `energies`, which is one family."""
    totals = exact_math.exp(-beta_step * (energies - energies.min(axis=1, keepdims=True))).cumsum(axis=1)
    members = energies.shape[1]
    ends = np.minimum(totals / totals[:, -1:] * members + shifts, members).astype(np.int64)
    return np.repeat(np.arange(energies.size), np.diff(ends, axis=1, prepend=0).ravel())


def _ranking(energies: Floats) -> Integers:
    families, members = energies.shape
    places = np.argsort(energies, axis=1, kind="stable") + members * np.arange(families)[:, None]
    return places[np.argsort(energies.min(axis=1), kind="stable")].T.ravel()

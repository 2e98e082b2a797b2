"""The pilot of a search: a quick anneal that finds the temperatures between which the problem freezes.

It watches how far a few sweeps move a replica, against the distance between two replicas. The ratio is 1
while the replicas mix, and falls to 0 as they freeze. Hotter or colder sweeps would be wasted.
"""

from dataclasses import dataclass

import numpy as np

from pampi._native.optimiser import Meter
from pampi.arrays import Rows
from pampi.engines.rows import unpack
from pampi.solving.landscape import Landscape
from pampi.solving.rows import random_rows
from pampi.streams import Stream

SWEEPS = 8  # at each temperature
COOLING = 0.8
MOST_TEMPERATURES = 200
FREEZING = 0.75  # values of the ratio
FROZEN = 0.08
RARE_FLIPS = 1 / 40  # uphill, against their number where freezing starts
LEAST_RANGE = 3.0
ROUND_WORK = (4_000_000, 12_000_000)  # for a small problem and an ordinary one
ROUND_WORK_PER_SPIN = 30_000


@dataclass(frozen=True)
class Survey:
    hot: float
    cold: float
    round_work: int
    """The work in one round: a few hundredths of a second, or the pilot's own where that is more."""
    single_sweep_work: int
    """What a sweep of one state costs, on average between `hot` and `cold`."""


def survey(landscape: Landscape, stream: Stream, meter: Meter) -> tuple[Survey, Rows]:
    """Also returns the pilot's replicas."""
    rows = random_rows(2 * landscape.pilot_pairs, landscape.size, stream)
    temperature = _first_temperature(landscape)
    hot, uphill_when_hot, first_cool_step, step_works = 0.0, 0, 0, []
    for step in range(MOST_TEMPERATURES):
        before, work_before = rows, meter.work
        rows, uphill = landscape.anneal_singly(
            rows, np.array([temperature]), SWEEPS, stream.child(step), meter
        )
        step_works.append(meter.work - work_before)
        moved, apart = _distance(landscape, before, rows), _distance(landscape, rows[::2], rows[1::2])
        if not hot and (moved < FREEZING * apart or not uphill):
            hot, uphill_when_hot, first_cool_step = 1.1 * temperature, uphill, step
        is_frozen = moved <= FROZEN * apart or uphill <= RARE_FLIPS * uphill_when_hot
        if (hot and is_frozen) or meter.halted:
            break
        temperature *= COOLING
    hot = hot or temperature
    usual_work = min(max(ROUND_WORK_PER_SPIN * landscape.size, ROUND_WORK[0]), ROUND_WORK[1])
    cool_works = step_works[first_cool_step:]
    sweep_work = sum(cool_works) // (len(cool_works) * SWEEPS * len(rows)) + 1
    return Survey(
        hot, min(temperature, hot / LEAST_RANGE), max(usual_work, sum(step_works)), sweep_work
    ), rows


def _first_temperature(landscape: Landscape) -> float:
    """A little above the local field of the spins that matter. Glasses freeze below that."""
    strengths = landscape.strengths
    if not strengths.any():
        return 1.0
    return 1.25 * float((strengths * strengths).sum() / strengths.sum())


def _distance(landscape: Landscape, some: Rows, others: Rows) -> float:
    """The mean strength of the spins that differ. Weak spins, which freeze last, matter least."""
    distances = (unpack(some ^ others, landscape.size) * landscape.strengths).sum(axis=1)
    if landscape.is_mirrored:
        distances = np.minimum(distances, landscape.strengths.sum() - distances)
    return float(distances.mean())

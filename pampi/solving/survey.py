"""The pilot of a search: a quick anneal that finds the temperatures between which the problem freezes.

It watches how far a few sweeps move a replica, against the distance between two replicas. The ratio is 1
while the replicas mix, and falls to 0 as they freeze. Hotter or colder sweeps would be wasted.
"""

from dataclasses import dataclass

import numpy as np

from pampi._native.optimiser import Meter
from pampi.base.arrays import Rows
from pampi.base.streams import Stream
from pampi.solving.landscapes.protocol import Landscape
from pampi.solving.params import SEARCH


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
    rows = landscape.random_states(2 * landscape.pilot_pairs, stream)
    temperature = _first_temperature(landscape)
    hot, uphill_when_hot, first_cool_step, step_works = 0.0, 0, 0, []
    for step in range(SEARCH.most_temperatures):
        before, work_before = rows, meter.work
        rows, uphill = landscape.anneal_singly(
            rows, np.array([temperature]), SEARCH.survey_sweeps, stream.child(step), meter
        )
        step_works.append(meter.work - work_before)
        moved, apart = landscape.distance(before, rows), landscape.distance(rows[::2], rows[1::2])
        if not hot and (moved < SEARCH.freezing * apart or not uphill):
            hot, uphill_when_hot, first_cool_step = 1.1 * temperature, uphill, step
        is_frozen = moved <= SEARCH.frozen * apart or uphill <= SEARCH.rare_flips * uphill_when_hot
        if (hot and is_frozen) or meter.halted:
            break
        temperature *= SEARCH.cooling
    hot = hot or temperature
    usual_work = min(
        max(SEARCH.round_work_per_spin * landscape.size, SEARCH.round_work[0]), SEARCH.round_work[1]
    )
    cool_works = step_works[first_cool_step:]
    sweep_work = sum(cool_works) // (len(cool_works) * SEARCH.survey_sweeps * len(rows)) + 1
    return Survey(
        hot, min(temperature, hot / SEARCH.least_range), max(usual_work, sum(step_works)), sweep_work
    ), rows


def _first_temperature(landscape: Landscape) -> float:
    """A little above the local field of the spins that matter. Glasses freeze below that."""
    strengths = landscape.strengths
    if not strengths.any():
        return 1.0
    return 1.25 * float((strengths * strengths).sum() / strengths.sum())

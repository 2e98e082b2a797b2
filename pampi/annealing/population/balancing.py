"""Gives each rank the share of the population that it can finish in the same time as the others.

No result depends on which rank owns a block, so the clock may decide that.
"""

import math
import time

import numpy as np

from pampi.base.arrays import Floats
from pampi.base.comm import Group

SHORTEST_WINDOW = 0.05  # seconds of work from which a speed is judged. It spans several time slices
LONGEST_WINDOW = 2.0  # seconds. Windows double up to this, while the ranks stay nearly in balance
NEARLY = 1.25  # the slowest rank's time, over the mean
WINDOW_PER_RANK = 2e-4  # seconds. Collecting the speeds then takes under 1% of the time, on any ranks
LEAST_GAIN = 0.03  # of a step's time. Less is noise
PANEL = 512  # replicas. A rank's time grows in steps of up to so many, so no smaller gain is certain
DAMPING = 0.3  # the part of the way to the measured balance that is left for later
WHOLE = 2**40  # the sum of all portions


class Balancer:
    """Times this rank's own work in each step, without its waits for the others."""

    def __init__(self, group: Group) -> None:
        self._group = group
        self._window = SHORTEST_WINDOW
        self._seconds = self._work = self._step_work = self._began = 0.0
        self._fewest = math.inf  # replicas on a rank, in the steps that were timed

    def begin_step(self, work: float, replicas_per_rank: float) -> None:
        """`work` is the same on all ranks, in any one unit."""
        if replicas_per_rank > PANEL:
            self._step_work, self._began = work, self._own_time()
            self._fewest = min(self._fewest, replicas_per_rank)

    def end_step(self) -> None:
        if self._step_work:
            self._seconds += self._own_time() - self._began
            self._work += self._step_work
            self._step_work = 0.0

    @property
    def is_due(self) -> bool:
        return self._group.size > 1 and self._seconds >= max(self._window, WINDOW_PER_RANK * self._group.size)

    def balance(self) -> None:
        """All ranks call it together. It changes the group's shares, and leaves the population to follow."""
        group, least_gain = self._group, LEAST_GAIN + PANEL / self._fewest
        paces, headrooms = np.array(group.collect((self._seconds / self._work, group.headroom))).T
        self._seconds, self._work, self._fewest = 0.0, 0.0, math.inf
        is_steady = paces.max() < NEARLY * paces.mean()
        self._window = min(2 * self._window, LONGEST_WINDOW) if is_steady else SHORTEST_WINDOW
        totals = group.shares(0).portions
        portions = np.diff(totals) / totals[-1]
        if (better := balanced(portions, paces, headrooms / group.size, least_gain)) is not None:
            group.portions = (0, *np.rint(better * WHOLE).astype(np.int64).cumsum().tolist())

    def _own_time(self) -> float:
        return time.perf_counter() - self._group.waited


def balanced(portions: Floats, times: Floats, largest: Floats, least_gain: float) -> Floats | None:
    """Portions nearer to those that would take equal times, or None if too little would be gained.

    The ranks took these `times` for these `portions`, which add up to 1. None gets more than its `largest`.
    """
    if not (times > 0).all() or not (portions > 0).all():
        return None
    speeds = portions / times
    wanted = np.minimum(speeds / speeds.sum(), largest)
    room = largest - wanted
    if room.sum() > 0:
        wanted += (1 - wanted.sum()) * room / room.sum()
    # A tiny share is mostly fixed cost, so its rank seems slower than it is. It must be able to grow back.
    has_an_idle_rank = (wanted / portions).max() > NEARLY + least_gain
    if times.max() < (1 + least_gain) * (wanted / speeds).max() and not has_an_idle_rank:
        return None
    return DAMPING * portions + (1 - DAMPING) * wanted

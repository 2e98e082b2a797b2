"""Resampling turns weights into whole copy numbers with the same means.

Every scheme is a function (weights, draw) -> counts. It gets this rank's weights, which add up to the
target size over all ranks, and must give E[countsᵣ] = weightsᵣ. All its randomness and all it knows of
other ranks come from the `Draw`, which keeps the counts independent of the number of ranks.

Schemes differ in the noise they add. Nearest-integer and pairwise leave a replica with weight near 1 alone,
so their noise vanishes as steps shrink. Multinomial and Poisson add as much noise in the smallest step.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pampi._native import replicas
from pampi.annealing.population.sums import fraction_scale
from pampi.base.arrays import Floats, Integers
from pampi.base.comm import Group
from pampi.base.streams import Stream

LARGEST_INVERTED = 30.0
POINTS_LISTED = 8192


class Draw(NamedTuple):
    """What a scheme may know beyond its own rank's weights."""

    group: Group
    stream: Stream
    first: int  # the global position of this rank's first replica
    target: int

    @property
    def scale(self) -> int:
        """The integer that stands for a weight of 1 in running totals."""
        return int(fraction_scale(self.target))

    def running_totals(self, weights: Floats) -> tuple[Integers, int]:
        """The global total before each replica and after the last, and the grand total, times `scale`."""
        totals = np.zeros(len(weights) + 1, np.int64)
        np.cumsum(np.rint(weights * self.scale).astype(np.int64), out=totals[1:])
        (earlier,), (grand_total,) = self.group.running_sums([totals.item(-1)])
        totals += earlier
        return totals, grand_total

    def running_shares(self, weights: Floats) -> Floats:
        """Running totals from exactly 0 to exactly 1."""
        totals, grand_total = self.running_totals(weights)
        return totals / float(max(grand_total, 1))


def nearest_integer(weights: Floats, draw: Draw) -> Integers:
    """⌊w⌋, plus one with probability w − ⌊w⌋."""
    return replicas.round_at_random(weights, draw.stream.key, draw.first)


def poisson(weights: Floats, draw: Draw) -> Integers:
    """Inverts the distribution function, term by term, for the replicas still undecided."""
    counts = np.zeros(len(weights), np.int64)
    undecided = np.flatnonzero(weights <= LARGEST_INVERTED)
    chances = replicas.exponentials(-weights[undecided], 0.0)
    rest = draw.stream.uniforms_at(draw.first + undecided) - chances
    while len(undecided):
        more = (rest >= 0) & (chances > 1e-18)
        undecided = undecided[more]
        counts[undecided] += 1
        chances = chances[more] * weights[undecided] / counts[undecided]
        rest = rest[more] - chances
    for index in np.flatnonzero(weights > LARGEST_INVERTED).tolist():
        counts[index] = draw.stream.child(draw.first + index).generator().poisson(weights[index])
    return counts


def pairwise(weights: Floats, draw: Draw) -> Integers:
    """Every replica culled is matched by one copy, and no other is touched.

    With W = Σ(1 − w)₊ = Σ(w − 1)₊, a systematic pass over the deficits culls ⌊W⌋ or ⌈W⌉ replicas, with
    mean W. A second pass over the excesses makes as many copies. Its offset is drawn afresh from those that
    give that number, so it is uniform too, and for W < 1 the two picks are independent.
    """
    unit = draw.scale  # in integers, so that rounding can never cull one replica twice
    deficits, total = draw.running_totals(np.maximum(1 - weights, 0))
    excesses, total_excess = draw.running_totals(np.maximum(weights - 1, 0))
    if total_excess == 0:
        return np.ones(len(weights), np.int64)
    # The two totals differ by rounding alone.
    scaled = np.minimum((excesses * (total / total_excess)).astype(np.int64), total)
    excesses = np.where(excesses == total_excess, total, scaled)

    cull_offset, turn = int(draw.stream.child("cull").uniform() * unit), unit - total % unit
    low, high = (turn, unit) if cull_offset >= turn else (0, turn)
    copy_offset = low + int(draw.stream.child("copy").uniform() * (high - low))
    return 1 - np.diff((deficits + cull_offset) // unit) + np.diff((excesses + copy_offset) // unit)


def systematic(weights: Floats, draw: Draw) -> Integers:
    """Lays the weights end to end, and puts a point in each unit of length, all at the same offset."""
    fractions, units = np.modf(draw.running_shares(weights) * draw.target)
    return np.diff(units.astype(np.int64) + (draw.stream.uniform() < fractions))


def stratified(weights: Floats, draw: Draw) -> Integers:
    """As `systematic`, but every point has an offset of its own."""
    fractions, whole = np.modf(draw.running_shares(weights) * draw.target)
    units = whole.astype(np.int64)
    return np.diff(units + (draw.stream.uniforms_at(units) < fractions))


def multinomial(weights: Floats, draw: Draw) -> Integers:
    return np.diff(_points_below(draw.running_shares(weights), draw.target, draw.stream))


def residual(weights: Floats, draw: Draw) -> Integers:
    """⌊w⌋ copies for certain, and a multinomial draw on what is left."""
    fractions, whole = np.modf(weights)
    certain = whole.astype(np.int64)
    left = draw.target - int(draw.group.sum(certain.sum(keepdims=True))[0])
    return certain + np.diff(_points_below(draw.running_shares(fractions), left, draw.stream))


def _points_below(marks: Floats, points: int, stream: Stream) -> Integers:
    """How many of `points` uniform numbers in [0, 1) lie below each of the sorted marks.

    No rank can list all the points. So the interval is halved again and again, each half taking a binomial
    share from a stream named after it, and a rank follows only the halves that its replicas border on.
    """
    if not len(marks):
        return np.zeros(0, np.int64)
    rng = stream.generator()
    if points <= POINTS_LISTED:
        return np.searchsorted(np.sort(rng.random(points)), marks)
    lower, middle = int(rng.binomial(points, 0.5)), np.searchsorted(marks, 0.5)
    return np.concatenate(
        [
            _points_below(2 * marks[:middle], lower, stream.child(0)),
            lower + _points_below(2 * marks[middle:] - 1, points - lower, stream.child(1)),
        ]
    )


Scheme = Callable[[Floats, Draw], Integers]

SCHEMES: dict[str, Scheme | None] = {
    "nearest-integer": nearest_integer,
    "pairwise": pairwise,
    "systematic": systematic,
    "stratified": stratified,
    "residual": residual,
    "multinomial": multinomial,
    "poisson": poisson,
    "none": None,  # annealed importance sampling
}

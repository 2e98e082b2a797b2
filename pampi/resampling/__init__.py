"""Resampling turns weights into whole copy numbers with the same means.

Every scheme is a function (weights, draw) -> counts. It gets this rank's weights, which add up to the
target size over all ranks, and must give E[countsᵣ] = weightsᵣ. All its randomness and all it knows of
other ranks come from the `Draw`, which keeps the counts independent of the number of ranks.

Schemes differ in the noise they add. Nearest-integer and pairwise leave a replica with weight near 1 alone,
so their noise vanishes as steps shrink. Multinomial and Poisson add as much noise in the smallest step.
"""

from collections.abc import Callable

from pampi.arrays import Floats, Integers
from pampi.resampling.combs import stratified, systematic
from pampi.resampling.draw import Draw
from pampi.resampling.independent import nearest_integer, poisson
from pampi.resampling.multinomial import multinomial, residual
from pampi.resampling.pairwise import pairwise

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

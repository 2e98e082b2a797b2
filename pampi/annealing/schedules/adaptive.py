"""Fixed culling found on the fly: each step is Δ = ε·√(2π)/σ, with σ measured at the step before."""

import math
from dataclasses import dataclass

from pampi.annealing.schedules.protocol import Reached, Step
from pampi.annealing.schedules.route import Route
from pampi.base.arrays import Floats
from pampi.base.exact_math import variance_along

ROOT_2_PI = math.sqrt(2 * math.pi)
FEWEST_STEPS = 24  # bounds the step where the measured σ is near zero


def culling_for(size: int, steps: int) -> float:
    """The fraction that cools a glass in about so many steps, as ∫σ dβ is near 2√N."""
    return 2 * math.sqrt(size) / (ROOT_2_PI * steps)


@dataclass(frozen=True)
class FixedCulling:
    """A pilot probes for `probe` sweeps at every `probe_every`-th step, or only at the `stations`."""

    path: Route
    culling: float
    attempts: int
    probe: int = 0
    probe_every: int = 1
    stations: tuple[float, ...] = ()

    @property
    def end(self) -> Floats:
        return self.path.points[-1]

    @property
    def length(self) -> float:
        return self.path.length

    def next_step(self, reached: Reached) -> Step | None:
        here = reached.position
        probes_origin = self.probe and (not self.stations or self.stations[0] == 0)
        if reached.step == 0 and probes_origin:
            return Step(self.path.at(0.0), 0.0, attempts=0, is_last=self.length == 0, probe=self.probe)
        if here >= self.length:
            return None
        stride = self._stride(reached)
        corner = float(self.path.positions[self.path.positions > here][0])
        is_at_corner = here + 1.001 * stride >= corner  # leaves no sliver of a step before it
        there = corner if is_at_corner else max(here + stride, math.nextafter(here, corner))
        if self.stations:
            is_probed = there in self.stations
        else:
            is_probed = there == corner or reached.step % self.probe_every == 0
        probe = self.probe if is_probed else 0
        return Step(self.path.at(there), there, self.attempts, is_last=there >= self.length, probe=probe)

    def foreseen(self, step: int) -> None:
        return None

    def progress(self, reached: Reached) -> float:
        """Supposes that σ falls as 1/position² from here on, as it does once a system freezes."""
        here = reached.position
        if here == 0 or here >= self.length:
            return float(here > 0)
        spread = math.sqrt(variance_along(self.path.direction(here), reached.force_covariance))
        share_left = 1 - here / self.length
        reach = max(here, self.length / 5) * share_left
        steps_left = max(spread * reach / (self.culling * ROOT_2_PI), FEWEST_STEPS * share_left)
        return float(reached.step / (reached.step + steps_left))

    def _stride(self, reached: Reached) -> float:
        direction = self.path.direction(reached.position, onward=True)
        spread = math.sqrt(variance_along(direction, reached.force_covariance))
        longest = min(self.length / FEWEST_STEPS, reached.position or math.inf)
        return min(longest, self.culling * ROOT_2_PI / spread) if spread > 0 else longest

"""Fixed culling found on the fly: each step is Δ = ε·√(2π)/σ, with σ measured at the step before."""

import math
from dataclasses import dataclass
from typing import Any

from pampi.arrays import Floats
from pampi.observables.moments import variance_along
from pampi.schedules.route import Route
from pampi.schedules.steps import Step

FEWEST_STEPS = 24  # bounds the step where the measured σ is near zero


def culling_for(size: int, steps: int) -> float:
    """The fraction that cools a glass in about so many steps, as ∫σ dβ is near 2√N."""
    return 2 * math.sqrt(size) / (math.sqrt(2 * math.pi) * steps)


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

    def next_step(self, latest: dict[str, Any]) -> Step | None:
        here = latest["position"]
        if latest["step"] == 0 and self.probe and (not self.stations or self.stations[0] == 0):
            return Step(self.path.at(0.0), 0.0, 0, self.probe)
        if here >= self.length:
            return None
        spread = math.sqrt(variance_along(self.path.direction(here, onward=True), latest["force_covariance"]))
        stride = min(self.length / FEWEST_STEPS, here or math.inf)
        if spread > 0:
            stride = min(stride, self.culling * math.sqrt(2 * math.pi) / spread)
        corner = float(self.path.positions[self.path.positions > here][0])
        there = (
            corner if here + 1.001 * stride >= corner else max(here + stride, math.nextafter(here, corner))
        )
        if self.stations:
            probed = there in self.stations
        else:
            probed = there == corner or latest["step"] % self.probe_every == 0
        return Step(self.path.at(there), there, self.attempts, self.probe * probed)

    def progress(self, latest: dict[str, Any]) -> float:
        """Supposes that σ falls as 1/position² from here on, as it does once a system freezes."""
        here, done = latest["position"], latest["step"]
        if here == 0 or here >= self.length:
            return float(here > 0)
        spread = math.sqrt(variance_along(self.path.direction(here), latest["force_covariance"]))
        share_left = 1 - here / self.length
        reach = max(here, self.length / 5) * share_left
        left = max(spread * reach / (self.culling * math.sqrt(2 * math.pi)), FEWEST_STEPS * share_left)
        return float(done / (done + left))

"""Whether a result can be trusted as an equilibrium sample.

Errors and bias both go as ρ/R, where ρ is the size of the population that counts as one independent
replica. The usual rule of population annealing asks for R ≥ 100 ρ_t.
"""

import math
from dataclasses import dataclass

MARGIN = 100


@dataclass(frozen=True)
class Verdict:
    equilibrated: bool
    population_needed: int | None
    text: str


def verdict(population: int, runs: int, rho: float, families: float) -> Verdict:
    """Several runs count together once each has ten independent replicas."""
    needed = rho * max(MARGIN / runs, 10)
    facts = f"R is {population / rho:.3g} times rho = {rho:.3g}, with {families:.0f} families left"
    if population >= needed:
        return Verdict(True, None, f"can be trusted as an equilibrium sample: {facts}")
    digits = 10 ** (math.floor(math.log10(needed)) - 1)
    rounded = int(math.ceil(needed / digits) * digits)
    # ρ cannot be measured above R, so a value near R is only a lower bound.
    about = "at least" if rho > population / 10 else "about"
    advice = f"it needs a population of {about} {rounded:.2g}, or more sweeps"
    return Verdict(False, rounded, f"not an equilibrium sample: {facts}; {advice}")

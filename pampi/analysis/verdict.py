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


def _rounded(number: float) -> str:
    return f"{float(f'{number:.3g}'):.12g}"


def verdict(population: int, runs: int, rho: float, families: float | None) -> Verdict:
    """Several runs count together once each has ten independent replicas. AIS has no `families`."""
    needed = rho * max(MARGIN / runs, 10)
    facts = f"R is {_rounded(population / rho)} times rho = {_rounded(rho)}"
    if runs > 1:
        facts += f" in each of {runs} runs"
    if families is not None:
        facts += f", with {families:.0f} {'family' if round(families) == 1 else 'families'} left"
    if population >= needed:
        return Verdict(True, None, f"can be trusted as an equilibrium sample: {facts}")
    digits = 10 ** (math.floor(math.log10(needed)) - 1)
    rounded = int(math.ceil(needed / digits) * digits)
    # ρ cannot be measured above R, so a value near R is only a lower bound.
    about = "at least" if rho > population / 10 else "about"
    advice = f"it needs a population of {about} {rounded}, or more sweeps"
    return Verdict(False, rounded, f"not an equilibrium sample: {facts}; {advice}")

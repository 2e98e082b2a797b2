"""Reverses the field of a cold ferromagnet, straight through the first-order line and round its end.

A 16 × 16 ferromagnet goes from (βJ, βh) = (0.6, −0.2) to (0.6, +0.2). By symmetry ΔF is exactly 0. On the
straight path the magnetisation must turn over by nucleation, which comes late. The geodesic of the friction
tensor warms the magnet to above its critical point, reverses the field there, and cools it again.
"""

import argparse
import json
from dataclasses import asdict, dataclass

import numpy as np

import pampi

SIDE = 16
START, END = (0.6, -0.2), (0.6, 0.2)
REGION = {"coupling": (0, 0.7), "field": (-0.3, 0.3)}


@dataclass(frozen=True)
class Effort:
    pilot: int  # replicas
    grid: tuple[int, int]
    population: int
    runs: int
    steps: int
    sweeps: int


FULL = Effort(pilot=2048, grid=(15, 13), population=1024, runs=32, steps=200, sweeps=1000)
QUICK = Effort(pilot=256, grid=(8, 7), population=256, runs=16, steps=100, sweeps=300)


@dataclass(frozen=True)
class Finding:
    delta_f: float
    delta_f_err: float
    length: float  # in the metric that chooses the route, which adds a heavy charge for frozen variance
    plain_length: float  # in the friction tensor alone
    sweeps: float
    crossing: float  # the βJ at which the field changes sign


def ferromagnet():
    bonds = pampi.lattice((SIDE, SIDE), "ferro")
    return pampi.Terms({"coupling": bonds, "field": pampi.Ising(SIDE**2, fields=np.ones(SIDE**2))})


def free_energy_difference(model, approach, rows, effort, seed):
    """ΔF over `rows`, and its standard error over independent runs. Each run first follows `approach`."""
    result = pampi.anneal(
        model,
        schedule=np.concatenate([approach, rows]),
        population=effort.population,
        runs=effort.runs,
        seed=seed,
        overlaps=0,
    )
    differences = [run["log_z"][len(approach)] - run["log_z"][-1] for run in result.runs]
    return np.mean(differences), np.std(differences, ddof=1) / np.sqrt(len(differences))


def crossing(path):
    couplings, fields = path.T
    after = np.argmax(fields > 0)
    around = [after - 1, after]
    return np.interp(0, fields[around], couplings[around])


def compare(model, field, paths, effort, seed):
    steps, sweeps = effort.steps, effort.sweeps
    # A schedule starts at the origin, where ln Z is known. Both paths get the same approach to START, and
    # then the same sweeps. A schedule's rows are (βJ, βh, sweeps).
    approach = field.schedule([START], steps=steps // 4, sweeps=sweeps / 4)
    whole = field.schedule(paths["geodesic"], steps=steps, sweeps=sweeps)
    at_start = np.abs(whole[:, :2] - START).sum(axis=1).argmin()
    geodesic = whole[at_start + 1 :]
    geodesic[:, 2] *= sweeps / geodesic[:, 2].sum()
    count = len(geodesic)
    even_points = np.linspace(START, END, count + 1)[1:]
    straight = np.column_stack([even_points, np.full(count, sweeps / count)])

    found = {}
    for name, rows in {"geodesic": geodesic, "straight": straight}.items():
        delta_f, error = free_energy_difference(model, approach, rows, effort, seed)
        found[name] = Finding(
            delta_f=delta_f,
            delta_f_err=error,
            length=field.length(paths[name]),
            plain_length=field.length(paths[name], "full"),
            sweeps=rows[:, 2].sum(),
            crossing=crossing(paths[name]),
        )
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--quick", action="store_true", help="a coarse pilot and a few small runs")
    parser.add_argument("--plot", metavar="FILE", help="draw the metric with both paths")
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    effort, model = QUICK if options.quick else FULL, ferromagnet()

    field = pampi.pilot(
        model,
        region=REGION,
        grid=effort.grid,
        population=effort.pilot,
        culling=0.2,
        window=(15, 30),
        seed=options.seed,
    )
    paths = {"geodesic": field.geodesic(START, END), "straight": np.array([START, END])}
    if options.plot:
        field.plot(options.plot, paths)
    found = compare(model, field, paths, effort, options.seed)

    if options.json:
        print(json.dumps({name: asdict(path) for name, path in found.items()}))
        return
    print(f"Exact ΔF = 0; critical βJ = 0.4407. {effort.runs} runs of {effort.population} replicas each.")
    for name, path in found.items():
        print(f"{name}: ΔF = {path.delta_f:+.3f} ± {path.delta_f_err:.3f} in {path.sweeps:.0f} sweeps")
        print(f"  crosses h = 0 at βJ = {path.crossing:.2f}")
        print(f"  length {path.plain_length:.1f}, or {path.length:.1f} with the charge for frozen variance")


if __name__ == "__main__":
    main()

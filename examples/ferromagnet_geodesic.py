"""Reverses the field of a cold ferromagnet, straight through the first-order line and round its end.

A 16 × 16 ferromagnet goes from (βJ, βh) = (0.6, −0.2) to (0.6, +0.2). By symmetry ΔF is exactly 0. On the
straight path the magnetisation must turn over by nucleation, which comes late. The geodesic of the friction
tensor warms the magnet to above its critical point, reverses the field there, and cools it again.
"""

import argparse
import json

import numpy as np

import pampi

SIDE = 16
START, END = (0.6, -0.2), (0.6, 0.2)
REGION = {"coupling": (0, 0.7), "field": (-0.3, 0.3)}
DYNAMICS = {"order": "sequential", "update": "heat-bath"}

FULL = {"pilot": 2048, "grid": (15, 13), "population": 1024, "runs": 32, "steps": 200, "sweeps": 1000}
QUICK = {"pilot": 256, "grid": (8, 7), "population": 256, "runs": 16, "steps": 100, "sweeps": 300}


def ferromagnet():
    bonds = pampi.lattice((SIDE, SIDE), "ferro")
    return pampi.Terms({"coupling": bonds, "field": pampi.Ising(SIDE**2, fields=np.ones(SIDE**2))})


def free_energy_difference(model, approach, rows, size, seed):
    """ΔF over `rows`, and its standard error over independent runs. Each run first follows `approach`."""
    result = pampi.anneal(
        model,
        schedule=np.concatenate([approach, rows]),
        population=size["population"],
        runs=size["runs"],
        seed=seed,
        overlaps=0,
        **DYNAMICS,
    )
    differences = [run["log_z"][len(approach)] - run["log_z"][-1] for run in result.runs]
    return np.mean(differences), np.std(differences, ddof=1) / np.sqrt(len(differences))


def compare(model, field, paths, size, seed):
    steps, sweeps = size["steps"], size["sweeps"]
    # A schedule starts at the origin, where ln Z is known. Both paths get the same approach to START, and
    # then the same sweeps.
    approach = field.schedule([START], steps=steps // 4, sweeps=sweeps / 4)
    whole = field.schedule(paths["geodesic"], steps=steps, sweeps=sweeps)
    geodesic = whole[np.abs(whole[:, :2] - START).sum(axis=1).argmin() + 1 :]
    geodesic[:, 2] *= sweeps / geodesic[:, 2].sum()
    count = len(geodesic)
    straight = np.column_stack([np.linspace(START, END, count + 1)[1:], np.full(count, sweeps / count)])

    found = {}
    for name, rows in {"geodesic": geodesic, "straight": straight}.items():
        delta_f, error = free_energy_difference(model, approach, rows, size, seed)
        fields, couplings = paths[name][:, 1], paths[name][:, 0]
        after = np.argmax(fields > 0)
        found[name] = {
            "delta_f": delta_f,
            "delta_f_err": error,
            "length": field.length(paths[name]),
            "sweeps": rows[:, 2].sum(),
            "crossing": np.interp(0, fields[after - 1 : after + 1], couplings[after - 1 : after + 1]),
        }
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--quick", action="store_true", help="a coarse pilot and a few small runs")
    parser.add_argument("--plot", metavar="FILE", help="draw the metric with both paths")
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    size, model = QUICK if options.quick else FULL, ferromagnet()

    field = pampi.pilot(
        model,
        region=REGION,
        grid=size["grid"],
        population=size["pilot"],
        culling=0.2,
        window=(15, 30),
        seed=options.seed,
        **DYNAMICS,
    )
    paths = {"geodesic": field.geodesic(START, END), "straight": np.array([START, END])}
    if options.plot:
        field.plot(options.plot, paths)
    found = compare(model, field, paths, size, options.seed)

    if options.json:
        print(json.dumps(found))
        return
    print(f"Exact ΔF = 0; critical βJ = 0.4407. {size['runs']} runs of {size['population']} replicas each.")
    for name, about in found.items():
        print(
            "{name}: ΔF = {delta_f:+.3f} ± {delta_f_err:.3f} in {sweeps:.0f} sweeps; length {length:.1f}; "
            "crosses h = 0 at βJ = {crossing:.2f}".format(name=name, **about)
        )


if __name__ == "__main__":
    main()

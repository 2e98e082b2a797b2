"""Bisects a random graph along three paths in (β, β·penalty): a geodesic, a fixed penalty and a linear ramp.

The objective is the number of cut edges, and the constraint is that the halves are equal. All three paths
end at the same point, and get the same replicas, steps and sweeps, at constant speed in the same friction
tensor. They are compared by ρ_f, and by how often a run finds the optimum, which integer programming proves.
"""

import argparse
import json

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

import pampi

BETA, PENALTY = 3.0, 2.0  # the penalty is per squared vertex of imbalance, in units of one cut edge
END = (BETA, BETA * PENALTY)
DYNAMICS = {"order": "sequential", "update": "heat-bath"}

FULL = {"vertices": 48, "pilot": 2048, "grid": (13, 25), "runs": 100, "searches": 200}
QUICK = {"vertices": 16, "pilot": 256, "grid": (5, 7), "runs": 4, "searches": 4}
STEPS, SWEEPS = 60, 100
# ρ_f needs a population well above it. One that large always finds the optimum, so searches get few replicas.
POPULATION, FEW = 128, 4


def random_graph(vertices):
    """A ring with a random matching across it. It is the same graph whatever --seed says."""
    ring = np.column_stack([np.arange(vertices), np.roll(np.arange(vertices), -1)])
    return np.concatenate([ring, np.random.default_rng(0).permutation(vertices).reshape(-1, 2)])


def bisection(vertices, edges):
    cut = pampi.Ising(vertices, edges, np.full(len(edges), 0.5), offset=len(edges) / 2, binary=True)
    balance = pampi.equality_penalty(np.ones(vertices), vertices / 2, binary=True)
    return pampi.Terms({"cut": cut, "balance": balance}, constraints=["balance"])


def smallest_cut(vertices, edges):
    """Minimises Σ yₑ, with yₑ ≥ |xᵢ − xⱼ|, Σ x = n/2 and x₀ = 0."""
    unit, slack = np.eye(vertices), np.eye(len(edges))
    differences = unit[edges[:, 0]] - unit[edges[:, 1]]
    is_vertex = np.arange(vertices + len(edges)) < vertices
    constraints = [
        LinearConstraint(np.block([[differences, slack], [-differences, slack]]), lb=0),
        LinearConstraint(1.0 * is_vertex, vertices / 2, vertices / 2),
    ]
    bounds = Bounds(0, np.minimum(np.arange(len(is_vertex)), 1))
    return round(milp(1.0 * ~is_vertex, constraints=constraints, integrality=is_vertex, bounds=bounds).fun)


def mean_and_error(samples):
    return np.mean(samples), np.std(samples, ddof=1) / np.sqrt(len(samples))


def judge(model, schedule, optimum, size, seed):
    def finals(name, runs):
        return np.array([run[name][-1] for run in runs])

    settings = {"schedule": schedule, "resampling": "systematic", "seed": seed, "overlaps": 0, **DYNAMICS}
    runs = pampi.anneal(model, population=POPULATION, runs=size["runs"], **settings).runs
    searches = pampi.anneal(model, population=FEW, runs=size["searches"], **settings).runs
    log_z = finals("log_z", runs)
    samples = {
        "rho_f": POPULATION * (log_z - log_z.mean()) ** 2 * len(runs) / (len(runs) - 1),
        "feasible_share": finals("feasible_share", runs),
        "success": finals("best_energy", runs) == optimum,
        "search_success": finals("best_energy", searches) == optimum,
    }
    found = {}
    for name, values in samples.items():
        found[name], found[f"{name}_err"] = mean_and_error(values)
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--quick", action="store_true", help="a small graph and a few runs")
    parser.add_argument("--plot", metavar="FILE", help="draw the metric with the three paths")
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    size = QUICK if options.quick else FULL
    edges = random_graph(size["vertices"])
    model, optimum = bisection(size["vertices"], edges), smallest_cut(size["vertices"], edges)

    field = pampi.pilot(
        model,
        region=[(0, END[0]), (0, END[1])],
        grid=size["grid"],
        population=size["pilot"],
        culling=0.2,
        window=(15, 30),
        seed=options.seed,
        **DYNAMICS,
    )
    share = np.linspace(0, 1, 21)
    paths = {
        "geodesic": field.geodesic((0, 0), END),
        "fixed": np.array([(0, 0), END]),
        "ramp": np.column_stack([share, share**2]) * END,  # the penalty rises in proportion to β
    }
    if options.plot:
        field.plot(options.plot, paths)
    found = {}
    for number, (name, points) in enumerate(paths.items()):
        schedule = field.schedule(points, steps=STEPS, sweeps=SWEEPS)
        found[name] = judge(model, schedule, optimum, size, len(paths) * options.seed + number)
        found[name]["length"] = field.length(points)

    if options.json:
        print(json.dumps(found | {"optimum": optimum}))
        return
    print(f"The best bisection of {size['vertices']} vertices cuts {optimum} edges.")
    for name, about in found.items():
        print(
            "{name}: length {length:.1f}; ρ_f = {rho_f:.1f} ± {rho_f_err:.1f}; "
            "{feasible_share:.1%} feasible; optimum found in {success:.0%} of runs of {many} replicas, "
            "and {search_success:.1%} ± {search_success_err:.1%} of runs of {few}".format(
                name=name, many=POPULATION, few=FEW, **about
            )
        )


if __name__ == "__main__":
    main()

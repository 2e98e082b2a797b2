"""Bisects a random graph along three paths in (β, β·penalty): a geodesic, a fixed penalty and a linear ramp.

The objective is the number of cut edges, and the constraint is that the halves are equal. All three paths
end at the same point, and get the same replicas, steps and sweeps, at constant speed in the same friction
tensor. They are compared by ρ_f, and by how often a run finds the optimum, which integer programming proves.
"""

import argparse
import json
from dataclasses import asdict, dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

import pampi

BETA, PENALTY = 3.0, 2.0  # the penalty is per squared vertex of imbalance, in units of one cut edge
END = (BETA, BETA * PENALTY)

STEPS, SWEEPS = 60, 100
# ρ_f needs a population well above it. One that large always finds the optimum, so searches get few replicas.
POPULATION, FEW = 128, 4


@dataclass(frozen=True)
class Effort:
    vertices: int
    pilot: int  # replicas
    grid: tuple[int, int]
    runs: int
    searches: int


FULL = Effort(vertices=48, pilot=2048, grid=(13, 25), runs=100, searches=200)
QUICK = Effort(vertices=16, pilot=256, grid=(5, 7), runs=4, searches=4)


@dataclass(frozen=True)
class Finding:
    rho_f: float
    rho_f_err: float
    feasible_share: float
    feasible_share_err: float
    success: float  # the share of runs that find the optimum
    success_err: float
    search_success: float
    search_success_err: float
    length: float  # in the metric that chooses the route, which adds a heavy charge for frozen variance
    plain_length: float  # in the friction tensor alone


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
    vertex_flags, edge_flags = is_vertex.astype(float), (~is_vertex).astype(float)
    constraints = [
        LinearConstraint(np.block([[differences, slack], [-differences, slack]]), lb=0),
        LinearConstraint(vertex_flags, vertices / 2, vertices / 2),
    ]
    highest = np.ones(len(is_vertex))
    highest[0] = 0
    solution = milp(edge_flags, constraints=constraints, integrality=is_vertex, bounds=Bounds(0, highest))
    return round(solution.fun)


def mean_and_error(samples):
    return np.mean(samples), np.std(samples, ddof=1) / np.sqrt(len(samples))


def measure_friction(model, effort, seed):
    return pampi.pilot(
        model,
        region=[(0, END[0]), (0, END[1])],
        grid=effort.grid,
        population=effort.pilot,
        culling=0.2,
        window=(15, 30),
        seed=seed,
    )


def three_paths(field):
    share = np.linspace(0, 1, 21)
    return {
        "geodesic": field.geodesic((0, 0), END),
        "fixed": np.array([(0, 0), END]),
        "ramp": np.column_stack([share, share**2]) * END,  # the penalty rises in proportion to β
    }


def anneal(model, field, points, population, runs, seed):
    schedule = field.schedule(points, steps=STEPS, sweeps=SWEEPS)
    settings = {"resampling": "systematic", "seed": seed, "overlaps": 0}
    return pampi.anneal(model, schedule=schedule, population=population, runs=runs, **settings).runs


def finals(name, runs):
    return np.array([run[name][-1] for run in runs])


def judge(model, field, points, optimum, effort, seed):
    runs = anneal(model, field, points, POPULATION, effort.runs, seed)
    searches = anneal(model, field, points, FEW, effort.searches, seed)
    log_z = finals("log_z", runs)
    variances = (log_z - log_z.mean()) ** 2 * len(runs) / (len(runs) - 1)
    return Finding(
        *mean_and_error(POPULATION * variances),
        *mean_and_error(finals("feasible_share", runs)),
        *mean_and_error(finals("best_energy", runs) == optimum),
        *mean_and_error(finals("best_energy", searches) == optimum),
        length=field.length(points),
        plain_length=field.length(points, "full"),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--quick", action="store_true", help="a small graph and a few runs")
    parser.add_argument("--plot", metavar="FILE", help="draw the metric with the three paths")
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    effort = QUICK if options.quick else FULL
    edges = random_graph(effort.vertices)
    model, optimum = bisection(effort.vertices, edges), smallest_cut(effort.vertices, edges)

    field = measure_friction(model, effort, options.seed)
    paths = three_paths(field)
    if options.plot:
        field.plot(options.plot, paths)
    found = {}
    for number, (name, points) in enumerate(paths.items()):
        own_seed = len(paths) * options.seed + number
        found[name] = judge(model, field, points, optimum, effort, own_seed)

    if options.json:
        print(json.dumps({name: asdict(path) for name, path in found.items()} | {"optimum": optimum}))
        return
    print(f"The best bisection of {effort.vertices} vertices cuts {optimum} edges.")
    for name, path in found.items():
        print(f"{name}: ρ_f = {path.rho_f:.1f} ± {path.rho_f_err:.1f}; {path.feasible_share:.1%} feasible")
        print(f"  optimum found in {path.success:.0%} of runs of {POPULATION} replicas")
        print(f"  and in {path.search_success:.1%} ± {path.search_success_err:.1%} of runs of {FEW}")
        print(f"  length {path.plain_length:.1f}, or {path.length:.1f} with the charge for frozen variance")


if __name__ == "__main__":
    main()

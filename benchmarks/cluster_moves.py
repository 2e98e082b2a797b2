"""What cluster moves cost, what they gain, and whether their errors are honest.

python benchmarks/cluster_moves.py cost | errors | gain [CASE...] | close-call | until-trusted
"""

import sys
import time
from pathlib import Path

import numpy as np
from common import geometric_mean, machine, print_row
from scipy.special import logsumexp

import pampi
from pampi.base.streams import Stream
from pampi.engines.protocol import EngineOptions, Sweeps

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from exact import kaufman, transfer_matrix

HOUDAYER, SWENDSEN_WANG = "flips,houdayer", "flips,swendsen-wang"


def chimera(cells: int, seed: int) -> pampi.Ising:
    """With weak fields, and couplings up to 1, of which one in twelve is made 1.5 to 5 strong."""
    rng, sites = np.random.default_rng(seed), np.arange(8 * cells**2).reshape(cells, cells, 2, 4)
    inside = np.broadcast_arrays(sites[:, :, 0, :, None], sites[:, :, 1, None, :])
    ends = [inside, (sites[:-1, :, 0], sites[1:, :, 0]), (sites[:, :-1, 1], sites[:, 1:, 1])]
    pairs = np.concatenate([np.stack(pair, axis=-1).reshape(-1, 2) for pair in ends])
    couplings = rng.uniform(-1, 1, len(pairs))
    strong = rng.random(len(pairs)) < 1 / 12
    couplings[strong] = np.sign(couplings[strong]) * rng.uniform(1.5, 5, strong.sum())
    return pampi.Ising(sites.size, pairs, couplings.round(3), rng.uniform(-0.2, 0.2, sites.size).round(3))


# The problem, its final β, the move, the population and the number of runs.
CASES = {
    "2d": (pampi.lattice((32, 32), seed=7), 5, HOUDAYER, 10_000, 8),
    "chimera": (chimera(8, seed=7), 5, HOUDAYER, 10_000, 8),
    "ferro": (pampi.lattice((128, 128), "ferro"), 0.6, SWENDSEN_WANG, 1000, 6),
}


def timed(problem: pampi.Ising, **settings) -> tuple[pampi.Result, float]:
    start = time.process_time()
    return pampi.anneal(problem, **settings), time.process_time() - start


def cost() -> None:
    print_row("Problem", "β", "One move, in sweeps", header=True)
    for name, (problem, _, moves, _, _) in CASES.items():
        for beta in (0.3, 0.44, 0.6) if name == "ferro" else (1, 3):
            print_row(name, beta, f"{cost_in_sweeps(problem, beta, 2 if moves == HOUDAYER else 1):.1f}")


def cost_in_sweeps(problem: pampi.Ising, beta: float, layers: int) -> float:
    engine, parameters = problem.engine(EngineOptions()), np.array([beta], float)
    count = 2048 if problem.spins < 10_000 else 512
    rows, same, seconds = np.empty((count, engine.words), np.uint64), np.arange(count), []
    engine.draw(rows, 0, Stream())
    for turn in range(18):
        stream = Stream(turn)
        sweeps = Sweeps(parameters, 10 * problem.spins, 0, count, stream)
        start = time.process_time()
        engine.advance(rows, same, rows, 0, sweeps)
        middle = time.process_time()
        engine.clusters.flip(np.split(rows, layers), 0, parameters, stream)
        seconds.append([(middle - start) / 10, time.process_time() - middle])
    sweep, move = np.sum(seconds[6:], axis=0)
    return move / sweep


def errors(runs: int = 100) -> None:
    """The distance from the exact answer, in error bars, as a root mean square."""
    strip, magnet = pampi.lattice((30, 8), periodic=False, seed=7), pampi.lattice((24, 24), "ferro")
    cases = [
        ("8 × 30 strip", strip, HOUDAYER, transfer_matrix(strip, 8, 4), (500, 2000, 6000, 12_000)),
        ("24 × 24 ferromagnet", magnet, SWENDSEN_WANG, kaufman(24, 24, 0.5), (500, 2000, 6000)),
    ]
    print_row("Problem", "R", "Trusted", "ln Z, trusted", "Energy, trusted", "ln Z, the rest", header=True)
    for name, problem, moves, exact, populations in cases:
        schedule = pampi.pilot(problem, beta=exact.beta, moves=moves, population=1024).schedule(
            steps=40, sweeps=160
        )
        for population in populations:
            settings = {"schedule": schedule, "moves": moves, "population": population, "overlaps": 0}
            found = [pampi.anneal(problem, seed=seed, **settings).summary() for seed in range(runs)]
            trusted = [run for run in found if run["equilibrated"]]
            rest = [run for run in found if not run["equilibrated"]]
            columns = ((trusted, "log_z"), (trusted, "energy"), (rest, "log_z"))
            distances = [distance(some, key, getattr(exact, key)) for some, key in columns]
            print_row(name, population, f"{len(trusted)} of {runs}", *distances)


def distance(runs: list[dict], key: str, exact: float) -> str:
    squares = [((run[key] - exact) / run[f"{key}_err"]) ** 2 for run in runs]
    return f"{np.sqrt(np.mean(squares)):.2f}" if squares else ""


def gain(*names: str) -> None:
    """With the schedule zeta2. The time of a run includes its pilot, which is the same for every seed."""
    print_row("Problem", "Moves", "Error of ln Z", "Seconds", "Error² × seconds", "auto", header=True)
    for name in names or CASES:
        problem, beta, clusters, population, runs = CASES[name]
        settings = {"beta": beta, "population": population}
        log_z, seconds = {}, {}
        for moves in ("flips", clusters):
            first, seconds[moves] = timed(problem, moves=moves, schedule="zeta2", seed=0, **settings)
            steps = first.steps
            schedule = np.column_stack([steps["beta"][1:], np.diff(steps["sweeps"])])
            others = pampi.anneal(problem, moves=moves, seed=1, runs=runs - 1, schedule=schedule, **settings)
            log_z[moves] = np.array([first.log_z, *(run["log_z"][-1] for run in others.runs)])
        chosen, auto_seconds = timed(problem, moves="auto", seed=0, **settings)
        chosen = ",".join(chosen.summary()["moves"])

        # Without an exact answer, the reference is the mean Z of the runs with the move.
        reference = logsumexp(log_z[clusters]) - np.log(runs)
        if name == "ferro":
            reference = kaufman(128, 128, beta).log_z
        for moves, values in log_z.items():
            freedom = runs - (name != "ferro" and moves == clusters)
            square = np.square(values - reference).sum() / freedom
            auto = f"{auto_seconds / seconds[moves]:.2f} times as long" if moves == chosen else ""
            cells = (f"{np.sqrt(square):.2g}", f"{seconds[moves]:.1f}", f"{square * seconds[moves]:.2g}")
            print_row(name, moves, *cells, auto)


def close_call(instances: int = 12) -> None:
    """At 8³ the moves differ too little for the scatter of runs to tell, so this uses their own errors."""
    ratios, choices = [], []
    for seed in range(instances):
        problem, costs = pampi.lattice((8, 8, 8), seed=400 + seed), {}
        for moves in ("flips", HOUDAYER, "auto"):
            result, seconds = timed(problem, moves=moves, seed=1)
            costs[moves] = result.log_z_err**2 * seconds
        ratios.append([costs[moves] / costs["flips"] for moves in (HOUDAYER, "auto")])
        choices.append(result.summary()["moves"][-1])
    for name, column in zip((HOUDAYER, "auto"), np.transpose(ratios), strict=True):
        print(
            "{}: error² × seconds is {:.2f} ± {:.0%} of that of flips".format(name, *geometric_mean(column))
        )
    print("auto chose", *choices)


def until_trusted() -> None:
    """The scan finds ρ_t for each setting, and then the smallest trusted R for the most promising."""
    problem, costs = pampi.lattice((8, 8, 8), seed=2), {}
    print_row("Moves", "Steps", "Sweeps", "ρ_t at R = 10⁴", "Seconds", header=True)
    for moves in ("flips", HOUDAYER):
        for steps, sweeps in ((100, 300), (100, 1000), (300, 1000), (200, 3000), (300, 8000)):
            if moves == HOUDAYER and sweeps > 3000:
                continue
            settings = {"moves": moves, "steps": steps, "sweeps": sweeps}
            result, seconds = timed(problem, seed=1, **settings)
            rho = result.summary()["rho_t"]
            costs[rho * seconds] = settings | {"population": round(100 * rho)}
            print_row(moves, steps, sweeps, f"{rho:.0f}", f"{seconds:.1f}")
    best = costs[min(costs)]
    while True:
        result, least = timed(problem, seed=1, **best)
        if result.summary()["equilibrated"]:
            break
        best["population"] = round(1.2 * best["population"])
    print(f"\nThe cheapest trusted run, {best}, takes {least:.1f} s.\n")
    print_row("Seed", "Trusted", "Settings", "Seconds", "Times the cheapest", header=True)
    for seed in range(1, 9):
        result, seconds = timed(problem, until_trusted=True, seed=seed)
        summary = result.summary()
        print_row(
            seed, summary["equilibrated"], summary["repeat"], f"{seconds:.1f}", f"{seconds / least:.1f}"
        )


if __name__ == "__main__":
    print(machine(), "\n")
    parts = {
        "cost": cost,
        "errors": errors,
        "gain": gain,
        "close-call": close_call,
        "until-trusted": until_trusted,
    }
    parts[sys.argv[1]](*sys.argv[2:])

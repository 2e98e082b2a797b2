"""Prints a digest of each of a set of seeded jobs, to show that a change to the code changed no number.

    python benchmarks/same_bits.py > before.txt     # then make the change
    python benchmarks/same_bits.py | diff before.txt -

The jobs cover every kernel, resampling scheme, schedule, move and kind of problem, searches, and studies.
"""

import hashlib
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np

import pampi

SCHEMES = "nearest-integer pairwise systematic stratified residual multinomial poisson none"
SCHEDULES = "auto linear culling zeta1 zeta2 zeta3 zeta-even"
USUAL = {"population": 700, "beta": 1, "steps": 8, "sweeps": 20.5, "schedule": "linear", "seed": 1}
STUDIES = {
    "methods": """
        population = 150
        beta = 2
        steps = 6
        sweeps = 12
        schedules = ["linear", "zeta2"]
        runs = 3
        hardness = {bins = 2, per_bin = 2}
        pilot = {population = 200, window = "3:6", probe_every = 6}
        instances = {lattice = "gaussian:3x4", count = 5}
    """,
    "sizes": """
        lattice = "pmj:LxL"
        sizes = [3, 4]
        instances = 4
        betas = [0.5, 1, 1.5]
        population = 300
        steps = 9
        sweeps = 30
    """,
}


class Springs:
    size, log_states = 3, 0.0

    def draw(self, count, rng):
        return rng.normal(size=(count, 3))

    def sweep(self, states, parameters, attempts, rng):
        for site in rng.integers(3, size=attempts):
            states[:, site] = rng.normal(size=len(states)) / np.sqrt(1 + 2 * parameters[0])

    def energies(self, states):
        return np.square(states).sum(axis=1)


def jobs():
    rng = np.random.default_rng(1)
    glass = pampi.lattice((4, 4, 5), seed=1, field=0.1)
    sparse = np.triu(rng.random((90, 90)) < 0.15, 1)
    balance = pampi.equality_penalty(np.ones(16), 0, binary=False)
    terms = pampi.Terms({"bonds": pampi.lattice((4, 4), seed=1), "balance": balance}, constraints=["balance"])
    by_kernel = {
        "table": glass,
        "count": pampi.from_matrix(sparse, "maxcut"),
        "field": pampi.from_matrix(sparse * rng.normal(size=(90, 90)), "qubo"),
        "dense": pampi.from_matrix(np.triu(rng.normal(size=(40, 40)), 1), "ising"),
    }
    for name, problem in by_kernel.items():
        yield f"{name} kernel", problem, {"keep_population": True}
        yield f"{name} kernel, random heat bath", problem, {"order": "random", "update": "heat-bath"}
    for name in SCHEMES.split():
        yield name, glass, {"resampling": name, "runs": 3}
    for name in SCHEDULES.split():
        yield name, pampi.lattice((4, 4), seed=2), {"schedule": name}
    yield "culling on the fly", glass, {"schedule": "auto", "culling": 0.3, "runs": 2}
    yield "listed", glass, {"schedule": [[0.1, 1], [0.1, 0], [0.5, 2.5]], "beta": None, "steps": None}
    yield "terms", terms, {"beta": None, "path": [[0.5, 0.1], [1, 0.6]], "schedule": "auto", "runs": 9}
    cubic = {tuple(rng.integers(70, size=3).tolist()): rng.normal() for _ in range(140)}
    clauses = rng.integers(1, 70, (250, 3)) * rng.choice([-1, 1], (250, 3))
    yield "products", pampi.Polynomial(cubic, binary=False), {}
    yield "clauses", pampi.Polynomial(clauses=clauses), {"beta": None, "schedule": "auto"}
    yield "a user's model", Springs(), {"runs": 2}
    plane = pampi.lattice((8, 8), seed=3)
    yield "houdayer", plane, {"moves": "flips,houdayer", "schedule": "auto"}
    yield "droplets", plane, {"moves": "flips,droplets", "beta": 3, "resample_below": 0.8, "grow_from": 0.5}
    yield "swendsen-wang", pampi.lattice((8, 8), "ferro"), {"moves": "flips,swendsen-wang"}
    free = {"beta": 3, "steps": None, "sweeps": None, "schedule": "auto"}
    yield "until trusted", plane, free | {"until_trusted": True}


def searches():
    rng = np.random.default_rng(2)
    weights = dict(enumerate(rng.integers(10, 99, 60).tolist()))
    worth = pampi.Polynomial({k: w + 10 for k, w in weights.items()}, binary=True, maximize=True)
    cubic = {tuple(rng.integers(70, size=3).tolist()): rng.normal() for _ in range(200)}
    yield "a lattice", pampi.lattice((7, 7, 7), seed=1), {}
    yield "dense, with a list", pampi.from_matrix(np.triu(rng.normal(size=(90, 90))), "qubo"), {"keep": 20}
    yield "products", pampi.Polynomial(cubic, binary=False), {}
    yield (
        "clauses",
        pampi.Polynomial(clauses=rng.integers(1, 70, (400, 3)) * rng.choice([-1, 1], (400, 3))),
        {},
    )
    yield "a knapsack", pampi.Constrained(worth, constraints={"load": (weights, "<=", 900)}), {"keep": 3}
    yield "a clique", pampi.from_matrix(np.triu(rng.random((80, 80)) < 0.6, 1), "clique"), {}


def study_tables(folder, name):
    file, output = Path(folder, f"{name}.toml"), Path(folder, name)
    file.write_text(STUDIES[name])
    subprocess.run(
        [sys.executable, "-m", "pampi", "study", file, "-o", output], check=True, capture_output=True
    )
    return {table.name: np.fromfile(table, np.uint8) for table in output.glob("*.csv")}


def digest(arrays):
    found = hashlib.sha256()
    for name, array in sorted(arrays.items()):
        found.update(f"{name} {array.dtype} {array.shape}".encode() + array.tobytes())
    return found.hexdigest()[:12]


def stored_numbers(path):
    with h5py.File(path) as file:
        names = []
        file.visit(names.append)
        datasets = (name for name in names if isinstance(file[name], h5py.Dataset))
        return {name: file[name][...] for name in datasets if file[name].dtype.kind != "S"}


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.h5")
        for name, problem, settings in jobs():
            result = pampi.anneal(problem, output=path, force=True, **USUAL | settings)
            print(digest(stored_numbers(path)), digest(result.steps), digest(result.overlaps), name)
        for name, problem, settings in searches():
            solution = pampi.solve(problem, rounds=24, seed=1, output=path, force=True, **settings)
            print(digest(stored_numbers(path)), solution.times_found, "search of", name)
        for name in STUDIES:
            print(digest(study_tables(folder, name)), "study of", name)


if __name__ == "__main__":
    main()

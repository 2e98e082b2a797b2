"""Anneals every case on 2, 3 and 5 of 5 ranks, and saves what each rank holds in the folder it is given."""

import pickle
import sys
from pathlib import Path

import numpy as np
from polynomial_cases import written

import pampi
from pampi.annealing.job.stored import job_arrays
from pampi.annealing.resampling_schemes import SCHEMES


class Springs:
    size, log_states = 3, 0.0

    def draw(self, count, rng):
        return rng.normal(size=(count, 3)).astype(np.float32)  # rows that need padding

    def sweep(self, states, parameters, attempts, rng):
        for site in rng.integers(3, size=attempts):
            states[:, site] = rng.normal(size=len(states)) / np.sqrt(1 + 2 * parameters[0])

    def energies(self, states):
        return np.square(states, dtype=np.float64).sum(axis=1)


GLASS = pampi.lattice((5, 5, 3), field=0.1, seed=1)  # two words to a row
SMALL = pampi.lattice((3, 3), "pmj", seed=1)  # many replicas tie for the best energy
TERMS = pampi.Terms(
    {"bonds": SMALL, "balance": pampi.equality_penalty(np.ones(9), [1], binary=False)},
    constraints=["balance"],
)
POLYNOMIAL = written(70, range(7), products=60, clauses=120).problem()
CLAUSES = written(8, [2, 3, 4], clauses=12, values=[1]).problem()
OWN = {"huge": lambda states: 1e200 / (100 + states.sum(axis=1)), "row": lambda states: states[:, :3] / 3}
USUAL = {"population": 421, "beta": 0.4, "steps": 2, "sweeps": 3.3, "schedule": "linear", "overlaps": 1}
USUAL |= {"order": "sequential", "update": "metropolis", "seed": 0, "keep_population": True}
CASES = {
    **{name: (GLASS, {"resampling": name}) for name in SCHEMES},
    "random heat bath": (SMALL, {"order": "random", "update": "heat-bath", "beta": 2}),
    "large in random order": (GLASS, {"order": "random", "population": 9001, "resampling": "multinomial"}),
    "empty ranks": (GLASS, {"population": 70}),
    "empty ranks with weights": (GLASS, {"population": 130, "resampling": "none"}),
    "one replica": (GLASS, {"population": 1, "resampling": "none"}),
    "takeover": (GLASS, {"beta": 100, "steps": 1}),
    "several runs": (SMALL, {"runs": 2, "keep_population": False}),
    "several terms": (TERMS, {"beta": None, "path": [[0.5, 0.1], [1, 0.6]]}),
    "a polynomial": (POLYNOMIAL, {"order": "random", "update": "heat-bath"}),
    "bonds and clauses": (
        pampi.Terms({"bonds": SMALL, "clauses": CLAUSES}),
        {"beta": None, "path": [[1, 2]]},
    ),
    "pair moves": (GLASS, {"moves": "flips,houdayer", "beta": 1.5, "sweeps": 9}),
    "pair moves on empty ranks": (GLASS, {"moves": "flips,houdayer", "beta": 1.5, "population": 70}),
    "pair moves on one large island": (GLASS, {"moves": "flips,houdayer", "beta": 100, "steps": 1}),
    "both cluster moves, with a pilot": (
        SMALL,
        {"moves": "flips,houdayer,swendsen-wang", "schedule": "auto", "beta": 1},
    ),
    "clusters of several terms": (
        TERMS,
        {"moves": "flips,houdayer,swendsen-wang", "beta": None, "path": [[1, 0.6]], "sweeps": 13},
    ),
    "droplets": (GLASS, {"moves": "flips,droplets", "beta": 2.5, "population": 130, "threads": 2}),
    "rare resampling, and growth": (
        GLASS,
        {"resample_below": 0.5, "grow_from": 0.1, "steps": 8, "beta": 0.5},
    ),
    "kept states": (GLASS, {"states_at": [0.3], "states_kept": 100, "resampling": "none"}),
    "thermal boundaries": (pampi.lattice("antiferro:3x3,kagome,thermal,field=0.1"), {"population": 2000}),
    "staggered order": (pampi.lattice("antiferro:4x4"), {}),
    "q states": (pampi.lattice("ferro:5x3,potts=5"), {"moves": "flips,swendsen-wang", "sweeps": 13}),
    "q states, at random": (pampi.lattice("gaussian:3x3,clock=5"), {"order": "random", "schedule": "auto"}),
    "a user's model": (Springs(), {"overlaps": 0}),
    "a user's observables": (GLASS, {"observables": OWN, "population": 130}),
    "a user's observables with weights": (GLASS, {"observables": OWN, "resampling": "none"}),
    "culling on the fly": (SMALL, {"beta": 1, "schedule": "culling", "culling": 0.05, "steps": 3}),
    "automatic schedule": (SMALL, {"schedule": "auto", "steps": 3}),
}


def anneal_all(comm):
    found = {}
    for name, (problem, settings) in CASES.items():
        result = pampi.anneal(problem, comm=comm, **(USUAL | settings))
        arrays = job_arrays(result._job)
        del arrays["job"]  # holds the times and the number of ranks
        found[name] = arrays, result._replicas and result._replicas.rows
    return found


if __name__ == "__main__":
    from mpi4py import MPI

    world = MPI.COMM_WORLD
    for comm in (world.Split(world.rank < 2), world):
        Path(sys.argv[1], f"{comm.size}-{comm.rank}").write_bytes(pickle.dumps(anneal_all(comm)))

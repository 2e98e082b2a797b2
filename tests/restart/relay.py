"""On 3 ranks: makes each job once unbroken, and once in legs on 1, 3, 2, 1, ... ranks."""

import itertools
import json
import os
import signal
import sys
import time
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from handing_in import handed_in
from polynomial_cases import written
from restart.small import problem

import pampi
from pampi.annealing.verdict import heating


class Walkers:
    """A user's model: independent harmonic oscillators on a ring of 9 places."""

    size, log_states = 3, 3 * np.log(9)

    def draw(self, count, rng):
        return rng.integers(-4, 5, (count, 3)).astype(np.int16)

    def energies(self, states):
        return (states**2).sum(axis=1) / 2

    def sweep(self, states, parameters, attempts, rng):
        for _ in range(attempts):
            proposed = self.draw(len(states), rng)
            gain = parameters[0] * (self.energies(states) - self.energies(proposed))
            accepted = np.log(rng.random(len(states))) < gain
            states[accepted] = proposed[accepted]


def two_terms():
    return pampi.Terms({"coupling": problem(), "field": pampi.Ising(16, fields=np.ones(16))})


def annealing(model=problem, **changes):
    settings = {"population": 300, "beta": 1, "steps": 4, "sweeps": 6.5, "schedule": "linear", "seed": 3}
    settings |= {"keep_population": "runs" not in changes} | changes
    return model, partial(pampi.anneal, **settings)


JOBS = {
    "plain": annealing(),
    "automatic pilot": annealing(schedule="auto", beta=0.3),
    "several runs": annealing(runs=3, steps=3, resampling="multinomial", order="random"),
    "culling": annealing(schedule="auto", culling=0.3, runs=2, update="heat-bath"),
    "importance sampling": annealing(resampling="none"),
    "empty ranks": annealing(population=40),
    "ranks that empty and fill": annealing(population=128, steps=6, resampling="poisson"),
    "two terms": annealing(two_terms, beta=None, path=[[0.5, 0.5], [1, 0]]),
    "polynomial": annealing(written(20, range(6), products=20, clauses=30).problem),
    "pair moves": annealing(moves="flips,houdayer", beta=2, sweeps=12),
    "droplets": annealing(moves="flips,droplets", beta=3, sweeps=12),
    "rare resampling, and growth": annealing(resample_below=0.5, grow_from=0.2, steps=6),
    "user model": annealing(Walkers),
    "repeated pilot": (problem, partial(pampi.pilot, population=200, beta=0.5, runs=2, window=(2, 4))),
}


def is_stop(step):
    """Every step of the short schedules, and a sample of the long ones."""
    return step < 6 or step % 12 == 0


def leg(work, team, is_first):
    """Works until the next stop, and tells where that was, or None at the end."""
    places = []

    def stopping(job):
        run = (job.runs or job.pilots)[-1]
        if run.complete:
            places.append(
                ["heating", run.number, len(run.logs["heating"]) // max(len(run.logs["starts"]), 1)]
            )
        else:
            places.append(["run" if job.runs else "pilot", run.number, len(run.steps) - 1])
        if (is_first or len(places) > 1) and is_stop(places[-1][2]) and team.rank == team.size - 1:
            os.kill(os.getpid(), signal.SIGUSR1)

    with handed_in(observer=stopping), patch.object(heating, "ATTEMPTS_UNOBSERVED", 1):
        try:
            work(comm=team)
        except pampi.Stopped:
            return places[-1]
    return None


def relay(world, teams, model, begin, file):
    stops = []
    for team in itertools.cycle(teams):
        work = partial(pampi.resume, file, model=model) if stops else partial(begin, model, output=file)
        place = leg(work, team, not stops) if team else None
        rested = world.Ibarrier()
        while not rested.Test():  # a plain barrier would spin, and take a core from the team
            time.sleep(0.002)
        if not (place := world.bcast(place)):
            return stops
        stops.append(place)


if __name__ == "__main__":
    from mpi4py import MPI

    world, folder, stops = MPI.COMM_WORLD, Path(sys.argv[1]), {}
    teams = [world.Split(0 if world.rank < size else MPI.UNDEFINED) for size in (1, 3, 2)]
    for name, (model, begin) in list(JOBS.items())[world.rank :: world.size]:
        begin(model(), output=folder / f"{name} unbroken.h5")
    for name, (model, begin) in JOBS.items():
        stops[name] = relay(world, teams, model(), begin, folder / f"{name}.h5")
    if world.rank == 0:
        print(json.dumps(stops))

"""The small run that most tests interrupt, as arguments and as a call."""

from contextlib import suppress

import pampi

LATTICE = "gaussian:4x4,seed=1"
SETTINGS = {"population": 300, "beta": 2, "steps": 8, "sweeps": 16, "schedule": "linear", "seed": 5}
OPTIONS = [*(f"--{name}={value}" for name, value in SETTINGS.items()), "--keep-population", "--quiet"]
RUN = ["run", LATTICE, *OPTIONS]


def problem():
    return pampi.lattice((4, 4), seed=1)


def finished(path, **changes):
    pampi.anneal(problem(), output=path, **SETTINGS | {"keep_population": True} | changes)
    return path


def stopped(path, **changes):
    """A checkpoint after one step."""
    with suppress(pampi.Stopped):
        finished(path, max_time=0, **changes)
    return path

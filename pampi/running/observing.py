"""Joins a user's functions to the job that measures them."""

from collections.abc import Mapping
from functools import partial

from pampi.comm import Group
from pampi.engines.protocol import Engine
from pampi.errors import InputError
from pampi.observables.functions import (
    Function,
    UserFunction,
    check_same_names,
    first_difference,
    outlines_of,
)
from pampi.records.job import Job


def attach_functions(
    job: Job, functions: Mapping[str, Function], engine: Engine, group: Group, *, stored: bool
) -> list[UserFunction]:
    """A new job takes their outlines. A stored one must be given the functions that it started with."""
    if any(names != list(functions) for names in group.collect(list(functions))):
        raise InputError("all ranks must be given the same observables")
    if stored:
        check_same_names(job.observables, functions)
    if not functions:
        return []
    own = group.together(partial(outlines_of, functions, job.problem, engine))
    outlines = group.share(own)
    for rank, name in enumerate(group.collect(first_difference(outlines, own))):
        if name:
            raise InputError(
                f"the observable {name!r} gives other values on rank {rank} than on rank 0: index it by "
                "labels that are in one order on all ranks, which those from a set are not"
            )
    if not stored:
        job.observables = outlines
    elif name := first_difference(job.observables, outlines):
        raise InputError(f"this run was started with a different function for the observable {name!r}")
    return [UserFunction(outline, functions[outline.name]) for outline in job.observables]

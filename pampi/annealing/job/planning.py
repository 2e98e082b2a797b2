"""Turns settings into a job: fills in defaults, reads schedule files, and decides on a pilot."""

import math
import os
import secrets
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pampi.annealing.friction.profile import Profile, table_and_friction
from pampi.annealing.job.job import Job
from pampi.annealing.job.settings import (
    DEFAULT_STEPS,
    DEFAULT_SWEEPS,
    SCHEDULE_NAMES,
    SHARED_WITH_PILOTS,
    Growth,
    PilotSettings,
    Settings,
)
from pampi.annealing.job.stored import read_job
from pampi.annealing.moves import AUTO, FLIPS
from pampi.annealing.schedules import route
from pampi.annealing.schedules.adaptive import culling_for
from pampi.annealing.schedules.fixed import FixedSchedule
from pampi.annealing.schedules.zeta_shapes import check_steps, shaped_table
from pampi.annealing.tuning.attempts import Attempt, first_attempt
from pampi.annealing.tuning.droplet_choice import is_glassy
from pampi.base import values
from pampi.base.arrays import Arrays, Floats
from pampi.base.errors import InputError, within
from pampi.base.streams import Stream
from pampi.problems.protocol import Problem
from pampi.running.storage.container import is_hdf5

SEED_BITS = 48
PILOT_STEPS = 96
GENTLEST_PILOT_CULLING = 0.12  # smaller steps cost more than they tell
SHORTEST_PROBE, LONGEST_PROBE = 4, 40  # sweeps
DEFAULT_GRID = {2: 13, 3: 7}  # probes along each side of a region, by the number of terms


def plan_anneal(problem: Problem, given: Settings) -> Job:
    if problem.unheeded:
        raise InputError(f"ln Z would ignore the directive {problem.unheeded}; remove it to count all states")
    settings = replace(given, seed=secrets.randbits(SEED_BITS) if given.seed is None else given.seed)
    job = Job("anneal", problem, settings, weighs_droplets=settings.moves == AUTO)
    if settings.moves is None:
        settings.moves = FLIPS
        job.defaulted.add("moves")
    if _is_profile(settings.schedule):
        if settings.profile is not None:
            raise InputError("the schedule is already a pilot's profile: drop the other profile")
        if not isinstance(settings.schedule, Profile) and read_job(Path(settings.schedule)).goal != "pilot":
            raise InputError(
                f"{settings.schedule} is a run: give it as a profile to use its pilot, "
                "or use `pampi export FILE schedule` for its steps"
            )
        settings.schedule, settings.profile = "auto", settings.schedule
    if _is_name(settings.schedule):
        _plan_named(job)
    else:
        _plan_listed(job)
    if settings.until_trusted:
        # The table of a listed schedule or of a profile cannot be made again for other steps or sweeps.
        free: list[str] = [] if settings.profile else sorted(job.defaulted & {"steps", "sweeps"})
        job.growth = Growth(replace(settings), free)
        plan_attempt(job, first_attempt(job.growth, job.size))
    return job


def plan_attempt(job: Job, attempt: Attempt) -> None:
    """Makes the job into the ordinary one that has the attempt's settings. A pilot that it shares is kept."""
    growth = job.growth
    assert growth
    settings = job.settings = replace(
        job.settings,
        population=attempt.population,
        steps=attempt.steps,
        sweeps=attempt.sweeps,
        runs=growth.asked.runs if attempt.is_final else 1,
        seed=_seed_of_attempt(growth, attempt),
    )
    growth.is_final, job.runs = attempt.is_final, []
    if settings.schedule != "listed" and not settings.profile:
        earlier_pilot = job.pilot
        _plan_table_or_pilot(job)
        if job.pilot != earlier_pilot:
            job.pilots = []


def _seed_of_attempt(growth: Growth, attempt: Attempt) -> int:
    """No two attempts share random numbers. The first that may be reported has the job's own seed."""
    assert growth.asked.seed is not None
    if attempt.is_final and not any(trial.was_final for trial in growth.trials):
        return growth.asked.seed
    return Stream(growth.asked.seed, "attempt", len(growth.trials)).key % 2**SEED_BITS


def plan_pilot(problem: Problem, settings: Settings, pilot: PilotSettings) -> Job:
    settings = replace(settings, seed=pilot.seed, moves=settings.moves or FLIPS)
    job = Job("pilot", problem, settings, replace(pilot))
    names = problem.names
    assert job.pilot
    if pilot.region is None:
        if pilot.grid is not None:
            raise InputError("grid needs a region")
        _settle_end(job)
        if job.path.length == 0:
            raise InputError("a pilot needs a beta above 0")
        return job
    if len(names) not in DEFAULT_GRID:
        raise InputError(f"a region needs a model of two or three terms, not {len(names)}")
    if settings.path is not None or settings.beta is not None:
        raise InputError("a pilot takes a region, a path or a beta, but only one of them")
    bounds = route.region(pilot.region, names)
    grid = pilot.grid or DEFAULT_GRID[len(names)]
    counts = [grid] * len(names) if str(grid).isdigit() else route.by_term("the grid", grid, names)
    job.pilot.region = bounds.tolist()
    job.pilot.grid = [values.whole("grid", count, 4, 1000) for count in counts]
    problem.check_parameters(bounds.T)
    return job


def automatic_pilot(size: int, population: int) -> PilotSettings:
    """About the same number of steps for any large size. The run's seed plays no part."""
    culling = min(max(culling_for(size, PILOT_STEPS), GENTLEST_PILOT_CULLING), 0.9)
    # A few spins relax within a few sweeps, or not at all.
    probe = round(min(max(3 * math.sqrt(size), SHORTEST_PROBE), LONGEST_PROBE))
    return PilotSettings(
        population=2048 if population >= 50_000 else 1024,
        culling=culling,
        settle=3,
        window=(probe // 2, probe),
        probe_every=4,
    )


def split_pilot_settings(given: Mapping[str, Any]) -> tuple[Settings, PilotSettings]:
    values.check_names(given, [*PilotSettings.names(), *SHARED_WITH_PILOTS], "setting")
    shared = {name: value for name, value in given.items() if name in SHARED_WITH_PILOTS}
    own = {name: value for name, value in given.items() if name not in shared}
    return Settings.from_mapping(shared), PilotSettings.from_mapping(own)


def _is_name(schedule: Any) -> bool:
    return isinstance(schedule, str) and schedule in SCHEDULE_NAMES


def _is_profile(schedule: Any) -> bool:
    if _is_name(schedule) or not isinstance(schedule, str | os.PathLike):
        return isinstance(schedule, Profile)
    if not os.path.exists(schedule):  # noqa: PTH110 (Path.exists raises in a folder that cannot be read)
        raise InputError(f"schedule {str(schedule)!r} is no file, nor one of {', '.join(SCHEDULE_NAMES)}")
    return Path(schedule).is_file() and is_hdf5(Path(schedule))  # a look into a pipe would use it up


def _settle_end(job: Job) -> None:
    settings, names = job.settings, job.problem.names
    if settings.path is not None:
        if settings.beta is not None:
            raise InputError("give beta or a path, not both")
        waypoints = route.waypoints(settings.path, names)
        settings.path = waypoints.tolist()
        if len(names) == 1:
            _check_rising(waypoints, "a path in beta alone")
            settings.beta = float(waypoints[-1, 0])
    elif len(names) > 1:
        raise InputError(f"a model of several terms ({', '.join(names)}) needs a path or a schedule file")
    elif settings.beta is None:
        settings.beta = job.problem.default_beta()
        job.defaulted.add("beta")
    job.problem.check_parameters(job.path.points)


def _plan_named(job: Job) -> None:
    settings = job.settings
    profile = None if settings.profile is None else _profile(settings.profile)
    if profile and settings.beta is None and settings.path is None and len(job.problem.names) == 1:
        settings.beta = float(profile.measurements()["beta"][-1])
    _settle_end(job)
    if settings.steps is None:
        settings.steps = DEFAULT_STEPS
        job.defaulted.add("steps")
    if settings.sweeps is None:
        settings.sweeps = DEFAULT_SWEEPS
        job.defaulted.add("sweeps")
    check_steps(settings.steps, job.path)
    if settings.culling is not None:
        if settings.schedule not in ("auto", "culling") or settings.profile is not None:
            raise InputError("a culling fraction makes its own schedule: drop the schedule or the profile")
        settings.schedule = "culling"
    job.weighs_droplets |= settings.schedule == "auto" and "moves" in job.defaulted
    if profile:
        settings.profile = True  # the table is what counts, wherever the profile was kept
        job.weighs_droplets = job.weighs_droplets and is_glassy(profile)
        job.table, job.friction = table_and_friction(profile, job)
        job.move_data = _data_for_same_instance(profile, job)
    else:
        _plan_table_or_pilot(job)


def _data_for_same_instance(profile: Profile, job: Job) -> Arrays:
    """What moves have learned holds for one instance."""
    source = profile._job
    is_same = source.move_data and source.problem.fingerprint() == job.problem.fingerprint()
    return dict(source.move_data) if is_same else {}


def _plan_table_or_pilot(job: Job) -> None:
    """For a named schedule without a profile. With a culling fraction, the run finds its own steps."""
    settings = job.settings
    path, steps, sweeps = job.path, settings.steps, settings.sweeps
    assert steps and sweeps is not None
    job.table = None
    if path.length == 0 or (settings.culling is None and (settings.schedule == "linear" or steps == 1)):
        job.table = shaped_table("linear", path, None, steps, sweeps, job.size)
    elif settings.culling is None:
        job.pilot = automatic_pilot(job.size, settings.population)


def _profile(source: Any) -> Profile:
    if isinstance(source, Profile):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"profile must be a file or the result of a pilot, not {source!r}")
    job = read_job(Path(source))
    with within(source):
        return Profile(job)


def _plan_listed(job: Job) -> None:
    settings, names = job.settings, job.problem.names
    rows = _listed_rows(settings.schedule, names)
    parameters, shares = rows[:, :-1].copy(), rows[:, -1]
    job.problem.check_parameters(parameters)
    agrees = {
        "beta": len(names) == 1 and settings.beta == parameters[-1, 0],
        "steps": settings.steps == len(rows),
    }
    for name in ("beta", "steps", "path", "culling", "profile"):
        if getattr(settings, name) is not None and not agrees.get(name):
            raise InputError(f"{name} is at odds with a schedule that lists its steps: drop one of them")
    if settings.sweeps and not shares.any():
        raise InputError("a schedule without sweeps cannot be scaled to a number of sweeps")
    budget = settings.sweeps
    if budget is None:
        budget = values.real("the schedule's sweeps", shares.sum(), 0, 1e10)
    job.table = FixedSchedule.sharing(parameters, shares, budget, job.size)
    settings.schedule = "listed"
    describe_table(job)


def _listed_rows(source: Any, names: tuple[str, ...]) -> Floats:
    if isinstance(source, str | os.PathLike):
        from pampi.files import read_schedule

        rows, what = read_schedule(source, names), str(source)
    else:
        try:
            rows, what = np.array(source, dtype=np.float64), "the schedule"
        except (TypeError, ValueError):
            raise InputError("schedule must be a name, a file, or rows of numbers") from None
    if rows.ndim != 2 or not len(rows) or rows.shape[1] != len(names) + 1:
        raise InputError(f"{what} has the wrong dimension: each row must be {', '.join(names)}, sweeps")
    if not np.isfinite(rows).all() or (rows[:, -1] < 0).any():
        raise InputError(f"{what} must hold finite numbers, and no negative sweeps")
    if len(names) == 1:
        _check_rising(rows, what)
    return rows


def _check_rising(rows: Floats, what: str) -> None:
    if np.any(np.diff(rows[:, 0], prepend=0) < 0):
        raise InputError(f"{what} must have values of beta that start at 0 or above and never fall")


def describe_table(job: Job) -> None:
    settings, table = job.settings, job.table
    assert table
    settings.steps, settings.sweeps = len(table.attempts), float(table.attempts.sum() / job.size)
    if len(table.end) == 1:
        settings.beta, settings.path = float(table.end[0]), None
    else:
        settings.path = [table.end.tolist()]

"""What may be asked of a stored job: the same again, or to go on to another β."""

import math
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from pampi.annealing.job.job import Friction, Job
from pampi.annealing.job.planning import describe_table
from pampi.annealing.job.settings import DEFAULT_STEPS, Settings
from pampi.annealing.moves import AUTO
from pampi.annealing.schedules.fixed import FixedSchedule
from pampi.annealing.verdict.heating import forget_heating
from pampi.base.arrays import Floats
from pampi.base.errors import InputError


def extension(beta: Any, steps: Any, sweeps: Any, runs: Any) -> Callable[[Job], None] | None:
    if beta is None and (steps is not None or sweeps is not None):
        raise InputError("steps and sweeps are for carrying a run on, and need another beta")
    if runs is not None:
        if beta is not None:
            raise InputError("give another beta or more runs, not both")
        return partial(_add_runs, count=Settings(runs=runs).runs)
    return None if beta is None else partial(_extend, asked=Settings(beta=beta, steps=steps, sweeps=sweeps))


def _add_runs(job: Job, count: int) -> None:
    """The job ends as if it had been asked for all of them at first."""
    if job.goal != "anneal" or not job.complete:
        raise InputError("runs can be added only to an anneal that is finished: resume it to its end first")
    if job.settings.keep_population or job.settings.states_at:
        raise InputError("this run has kept states, which several runs cannot: make others, and combine them")
    job.settings = replace(job.settings, runs=len(job.runs) + count, until_trusted=False)
    forget_heating(next(run for run in reversed(job.runs) if not run.died))
    job.complete, job.helpful_move, job.growth = False, None, None


def _extend(job: Job, asked: Settings) -> None:
    """Adds steps to another β."""
    assert asked.beta is not None
    if job.goal != "anneal" or len(job.problem.names) > 1 or not job.settings.keep_population:
        raise InputError("only a run in one parameter that was made with --keep-population can be carried on")
    if asked.beta == job.settings.beta:
        return
    if not job.complete:
        raise InputError("resume the run to its end before carrying it on to another beta")
    table = job.table or job.retraced(job.runs[0])
    reached = float(table.end[0])
    betas, attempts = _usual_steps(table, asked.beta)
    if asked.steps:
        betas = np.linspace(reached, asked.beta, asked.steps + 1)[1:]
        attempts = np.full(asked.steps, attempts.mean())
    budget = attempts.sum() / job.size if asked.sweeps is None else asked.sweeps
    job.problem.check_parameters(betas[:, None])
    shares = attempts if attempts.any() else np.ones(len(betas))
    job.table = table.followed_by(FixedSchedule.sharing(betas[:, None], shares, budget, job.size))
    ahead = [
        beta for beta in job.settings.stops if min(reached, asked.beta) < beta < max(reached, asked.beta)
    ]
    stops = sorted(table.length + abs(beta - reached) for beta in ahead)
    job.table = job.table.through(stops, np.append(table.positions, job.table.length))
    describe_table(job)
    forget_heating(job.runs[0])
    job.complete = job.runs[0].complete = False
    job.friction = Friction()
    job.helpful_move = job.growth = None
    job.settings.until_trusted = False


def _usual_steps(table: FixedSchedule, beta: float) -> tuple[Floats, Floats]:
    """The values of β, and the attempts at each. Heating retraces the cooling, and cooling goes on evenly."""
    taken, reached = table.parameters[:, 0], float(table.end[0])
    if beta < reached:
        passed, first = np.unique(taken, return_index=True)
        between = np.flatnonzero((passed > beta) & (passed < reached))[::-1]
        last = first[passed.searchsorted(beta)]
        return np.append(passed[between], beta), table.attempts[[*first[between], last]].astype(np.float64)
    strides = np.diff(table.positions, prepend=0)
    stride = strides[-2:].max() or beta / DEFAULT_STEPS
    count = min(math.ceil((beta - reached) / stride), max(len(strides), DEFAULT_STEPS))
    return np.linspace(reached, beta, count + 1)[1:], np.full(count, float(table.attempts[-1]))


def check_same(stored: Job, asked: Job, seed_given: bool) -> None:
    """Refuses to resume a file that was started with other settings.

    What planning works out is taken from the file, as the release that began it may have chosen otherwise.
    That is a β, steps, sweeps or seed that was not given, the automatic pilot, and a named schedule with
    all that it chose.
    """
    if stored.goal != asked.goal or stored.problem.fingerprint() != asked.problem.fingerprint():
        raise InputError("it holds a different instance or kind of job")
    before, now = stored.problem.geometry, asked.problem.geometry
    if before and now and before.layout != now.layout:
        raise InputError(f"it was started on the lattice {before}, not {now}")
    if stored.growth and not asked.growth:
        raise InputError("it was started with --until-trusted")
    if asked.growth and not stored.growth:
        raise InputError("it was started without --until-trusted, or has been carried on to another beta")
    old, new = asdict(_as_asked(stored)), asdict(_as_asked(asked))
    if asked.goal == "pilot" and stored.pilot and asked.pilot:
        old, new = old | asdict(stored.pilot), new | asdict(asked.pilot)
    not_given = set(asked.defaulted) if seed_given else asked.defaulted | {"seed"}
    if stored.move_choice or not stored.droplet_choice:  # so its moves are not the default's choice
        not_given.discard("moves")
    if new["resample_below"] is None:
        not_given.add("resample_below")
    for name in old:
        if name not in {*not_given, "phase_check", "correlations"} and old[name] != new[name]:
            raise InputError(f"it was started with {name} = {_shown(old[name])}, not {_shown(new[name])}")
    if asked.settings.schedule == "listed":
        assert stored.table and asked.table
        rows = stored.table.rows()
        forms = [table.rows() for table in (asked.table, asked.stopping_at_points(asked.table))]
        if not any(form.shape == rows.shape and np.allclose(rows, form, rtol=1e-9, atol=0) for form in forms):
            raise InputError("it was started with a different schedule")


def _shown(setting: object) -> str:
    if isinstance(setting, tuple):  # the moves
        return ",".join(setting)
    return "(not given)" if setting is None else str(setting)


def _as_asked(job: Job) -> Settings:
    """The settings before trials had a say in them."""
    if job.growth:
        not_given: dict[str, Any] = dict.fromkeys(job.growth.free)
        return replace(job.growth.asked, **not_given)
    return replace(job.settings, moves=AUTO) if job.move_choice else job.settings

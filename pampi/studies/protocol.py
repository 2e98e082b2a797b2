"""The stages of a study: rank the instances by hardness, draw from each bin, pilot each bin, and run."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pampi.errors import InputError
from pampi.files.named import named_problem
from pampi.problems.ising import Ising
from pampi.records.job import Job
from pampi.records.settings import DEFAULT_STEPS, Settings
from pampi.running.planning import plan_anneal, plan_pilot, split_pilot_settings
from pampi.streams import Stream
from pampi.studies.folder import Folder, Record
from pampi.studies.spec import Method, Spec
from pampi.studies.worker import Task, Worker

DISORDER_POINTS = 10  # values of β that every instance's hardness run stops at


@dataclass(frozen=True)
class Instance:
    number: int
    name: str
    screening: Record
    bin: int | None = None  # from 1, easiest first
    drawn: bool = False


def carry_out(spec: Spec, worker: Worker) -> None:
    folder = worker.folder
    worker.finish(
        "hardness", [_hardness_task(spec, number, name) for number, name in enumerate(spec.instances)]
    )
    drawn = [one for one in worker.group.on_root(partial(binned_instances, spec, folder)) if one.drawn]
    piloted = {one.bin: one for one in exemplars(drawn)}
    worker.finish("pilots", [_pilot_task(spec, one) for one in piloted.values()])
    # Repeats come last, so that a study cut short is still balanced.
    runs = (
        (one, method, run, piloted[one.bin])
        for run in range(spec.runs)
        for one in drawn
        for method in spec.methods
    )
    worker.finish("runs", [_run_task(spec, folder, *choice) for choice in runs])


def binned_instances(spec: Spec, folder: Folder) -> list[Instance]:
    """Bins of equal width in ln ρ_t, from the easiest instance to the hardest, and a draw from each."""
    records = [folder.read(hardness_name(number)) for number in range(len(spec.instances))]
    good = [number for number, record in enumerate(records) if "error" not in record]
    if not good:
        raise InputError(f"no instance could be run: {records[0]['error']}")
    hardness = np.log([records[number]["rho_t"] for number in good])
    edges = np.linspace(hardness.min(), hardness.max(), spec.bins + 1)
    bins = dict(zip(good, np.searchsorted(edges[:-1], hardness, side="right").tolist(), strict=True))
    shuffled = sorted(good, key=lambda number: Stream(spec.seed, "draw", number).key)
    drawn = {
        n for label in set(bins.values()) for n in [n for n in shuffled if bins[n] == label][: spec.per_bin]
    }
    return [
        Instance(number, name, records[number], bins.get(number), number in drawn)
        for number, name in enumerate(spec.instances)
    ]


def exemplars(drawn: list[Instance]) -> list[Instance]:
    """The instance of each bin that is piloted."""
    first = {one.bin: one for one in reversed(drawn)}
    return sorted(first.values(), key=lambda one: one.bin or 0)


def hardness_name(number: int) -> str:
    return f"hardness-{number}"


def pilot_name(one: Instance) -> str:
    return f"pilot-{one.bin}-{one.number}"


def run_name(one: Instance, method: Method, run: int) -> str:
    return f"run-{one.number}-{method.schedule}-{method.sweeps:.12g}-{method.resampling}-{run}"


def load(spec: Spec, name: str, screening: Record | None, notify: Callable[[str], None]) -> Ising:
    problem = named_problem(spec.instances[name], spec.reading, notify)
    if not isinstance(problem, Ising):
        raise InputError(f"{name}: a study takes problems in one parameter")
    if screening and problem.fingerprint() != screening["fingerprint"]:
        raise InputError(f"{name} has changed since the study began")
    return problem


def _seed(spec: Spec, task: str) -> int:
    return Stream(spec.seed, "study", task).key >> 11


def _plan(settings: dict[str, Any], problem: Ising) -> Job:
    return plan_anneal(problem, Settings.from_mapping(settings))


def _hardness_task(spec: Spec, number: int, name: str) -> Task:
    task, points = hardness_name(number), min(DISORDER_POINTS, spec.hardness["steps"] or DEFAULT_STEPS)
    stops = np.linspace(0, spec.hardness["beta"], points + 1)[1:].tolist()
    settings = spec.hardness | {"beta": None, "path": stops, "overlaps": points, "seed": _seed(spec, task)}
    return Task(
        task, partial(load, spec, name, None), partial(_plan, settings), spec.keep_runs, was_readable=False
    )


def _pilot_task(spec: Spec, one: Instance) -> Task:
    settings = spec.pilot | {key: spec.shared[key] for key in ("beta", "order", "update")}
    both = split_pilot_settings(settings | {"seed": _seed(spec, pilot_name(one))})
    return Task(
        pilot_name(one),
        partial(load, spec, one.name, one.screening),
        lambda problem: plan_pilot(problem, *both),
        True,
    )


def _run_task(
    spec: Spec, folder: Folder, one: Instance, method: Method, run: int, exemplar: Instance
) -> Task:
    task = run_name(one, method, run)
    settings = spec.shared | method._asdict()
    settings |= {"profile": folder.job_file(pilot_name(exemplar)), "overlaps": 1, "seed": _seed(spec, task)}

    def loader(notify: Callable[[str], None]) -> Ising:
        problem = load(spec, one.name, one.screening, notify)
        if not folder.is_done(pilot_name(exemplar)):
            raise InputError(f"its bin has no pilot until {exemplar.name} is back")
        return problem

    return Task(task, loader, partial(_plan, settings), spec.keep_runs, method.sweeps + 1)

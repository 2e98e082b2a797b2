"""The stages of a study: rank the instances by hardness, draw from each bin, pilot each bin, and run."""

from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from pampi.annealing.job.job import Job
from pampi.annealing.job.planning import plan_anneal, plan_pilot
from pampi.annealing.job.settings import DEFAULT_STEPS, Settings
from pampi.base import exact_math
from pampi.base.errors import DiedOut, InputError
from pampi.base.streams import Stream
from pampi.files.named import named_problem
from pampi.problems.sites import SiteTerm
from pampi.studies.folder import Folder
from pampi.studies.methods.records import Failure, RunRecord, job_record, outcome_or_failure
from pampi.studies.methods.spec import Method, MethodsSpec
from pampi.studies.protocol import Notify, seed_for
from pampi.studies.sharing import Dealer, PutOff

DISORDER_POINTS = 10  # values of β that every instance's hardness run stops at


@dataclass(frozen=True)
class Instance:
    """One whose hardness run succeeded."""

    number: int
    name: str
    screening: RunRecord
    bin: int  # from 1, easiest first
    drawn: bool


@dataclass(frozen=True)
class Ranking:
    instances: list[Instance]
    failures: dict[str, Failure]  # by name

    @property
    def drawn(self) -> list[Instance]:
        return [instance for instance in self.instances if instance.drawn]

    def exemplars(self) -> dict[int, Instance]:
        """For each bin, the instance that is piloted."""
        first: dict[int, Instance] = {}
        for instance in self.drawn:
            first.setdefault(instance.bin, instance)
        return dict(sorted(first.items()))


@dataclass(frozen=True)
class JobTask:
    name: str
    load: Callable[[Notify], SiteTerm]  # an InputError fails this task alone
    plan: Callable[[SiteTerm], Job]
    keep: bool  # the job's HDF5 file, beside its record
    cost: float = 1.0
    runs: int = 1
    was_readable: bool = True  # so a failure to load is the file system's, and the next launch tries again


def carry_out(spec: MethodsSpec, dealer: Dealer) -> None:
    folder, do = dealer.folder, partial(_do_task, dealer)

    screenings = [_hardness_task(spec, number, name) for number, name in enumerate(spec.instances)]
    dealer.finish("hardness", screenings, do)

    # The other ranks need only the drawn instances.
    ranking = dealer.world.on_root(lambda: Ranking(rank_instances(spec, folder).drawn, {}))
    exemplars = ranking.exemplars()
    dealer.finish("pilots", [_pilot_task(spec, instance) for instance in exemplars.values()], do)

    # Every method has its first run before any has its second, so that a study cut short is still balanced.
    runs = [
        _run_task(spec, folder, instance, method, run, exemplars[instance.bin])
        for run in range(spec.runs)
        for instance in ranking.instances
        for method in spec.methods
    ]
    dealer.finish("runs", runs, do)


def _do_task(dealer: Dealer, task: JobTask) -> None:
    group, folder = dealer.group, dealer.folder
    notes: list[str] = []
    try:
        problem = group.on_root(partial(task.load, notes.append))
    except InputError as error:
        if task.was_readable:
            raise PutOff(str(error)) from None
        return group.on_root(partial(folder.write, task.name, asdict(Failure(str(error), []))))
    try:
        job = dealer.run_job(task.name, partial(task.plan, problem))
        group.on_root(lambda: folder.write(task.name, job_record(job, problem, notes)))
    except DiedOut as error:
        group.on_root(partial(folder.write, task.name, asdict(Failure(str(error), notes))))
    if not task.keep:
        group.on_root(partial(folder.job_file(task.name).unlink, missing_ok=True))


def rank_instances(spec: MethodsSpec, folder: Folder) -> Ranking:
    """Bins of equal width in ln ρ_t, from the easiest instance to the hardest, and a draw from each."""
    names = list(spec.instances)
    outcomes: dict[int, RunRecord] = {}
    failures: dict[str, Failure] = {}
    for number, name in enumerate(names):
        match folder.read(hardness_name(number), outcome_or_failure):
            case Failure() as failure:
                failures[name] = failure
            case outcome:
                outcomes[number] = outcome
    if not outcomes:
        raise InputError(f"no instance could be run: {failures[names[0]].error}")

    hardness = exact_math.log([outcome.rho_t for outcome in outcomes.values()])
    lower_edges = np.linspace(hardness.min(), hardness.max(), spec.bins + 1)[:-1]
    labels = np.searchsorted(lower_edges, hardness, side="right").tolist()
    bins = dict(zip(outcomes, labels, strict=True))
    drawn = _draw(spec, bins)
    instances = [
        Instance(number, names[number], outcome, bins[number], number in drawn)
        for number, outcome in outcomes.items()
    ]
    return Ranking(instances, failures)


def hardness_name(number: int) -> str:
    return f"hardness-{number}"


def pilot_name(instance: Instance) -> str:
    return f"pilot-{instance.bin}-{instance.number}"


def run_name(instance: Instance, method: Method, run: int) -> str:
    return f"run-{instance.number}-{method.schedule}-{method.sweeps:.12g}-{method.resampling}-{run}"


def load(spec: MethodsSpec, name: str, notify: Notify) -> SiteTerm:
    problem = named_problem(spec.instances[name], spec.reading, notify)
    if not isinstance(problem, SiteTerm):
        raise InputError(f"{name}: a study takes problems in one parameter")
    return problem


def _load_again(spec: MethodsSpec, instance: Instance, notify: Notify) -> SiteTerm:
    problem = load(spec, instance.name, notify)
    if problem.fingerprint() != instance.screening.fingerprint:
        raise InputError(f"{instance.name} has changed since the study began")
    return problem


def changed_instance(spec: MethodsSpec, ranking: Ranking) -> str | None:
    """One whose file is still there, but is no longer the problem that was run."""
    for instance in ranking.instances:
        if Path(spec.instances[instance.name]).is_file():
            try:
                _load_again(spec, instance, lambda note: None)
            except InputError:
                return instance.name
    return None


def _draw(spec: MethodsSpec, bins: dict[int, int]) -> set[int]:
    """The numbers of up to `per_bin` instances of each bin."""
    shuffled = sorted(bins, key=lambda number: Stream(spec.seed, "draw", number).key)
    taken: Counter[int] = Counter()
    drawn = set()
    for number in shuffled:
        if spec.per_bin is None or taken[bins[number]] < spec.per_bin:
            taken[bins[number]] += 1
            drawn.add(number)
    return drawn


def _hardness_task(spec: MethodsSpec, number: int, name: str) -> JobTask:
    task = hardness_name(number)

    def plan(problem: SiteTerm) -> Job:
        points = min(DISORDER_POINTS, spec.hardness.steps or DEFAULT_STEPS)
        stops = np.linspace(0, spec.hardness.beta, points + 1)[1:].tolist()
        own = {"beta": None, "path": stops, "overlaps": points, "seed": seed_for(spec.seed, task)}
        # Hardness is that of single flips. The schedule stays `auto`, which is what older checkpoints hold.
        own |= {"moves": "flips", "resample_below": 1, "correlations": spec.keep_runs}
        return plan_anneal(problem, Settings.from_mapping(asdict(spec.hardness) | own))

    return JobTask(task, partial(load, spec, name), plan, spec.keep_runs, was_readable=False)


def _pilot_task(spec: MethodsSpec, instance: Instance) -> JobTask:
    task = pilot_name(instance)

    def plan(problem: SiteTerm) -> Job:
        settings = Settings(beta=spec.shared.beta, order=spec.shared.order, update=spec.shared.update)
        return plan_pilot(problem, settings, replace(spec.pilot, seed=seed_for(spec.seed, task)))

    return JobTask(task, partial(_load_again, spec, instance), plan, keep=True)


def _run_task(
    spec: MethodsSpec, folder: Folder, instance: Instance, method: Method, run: int, exemplar: Instance
) -> JobTask:
    task, pilot = run_name(instance, method, run), pilot_name(exemplar)

    def load_if_piloted(notify: Notify) -> SiteTerm:
        problem = _load_again(spec, instance, notify)
        if not folder.is_done(pilot):
            raise InputError(f"its bin has no pilot until {exemplar.name} is back")
        return problem

    def plan(problem: SiteTerm) -> Job:
        own = {"profile": folder.job_file(pilot), "overlaps": 1, "seed": seed_for(spec.seed, task)}
        own["phase_check"] = False  # the runs are compared by their scatter and their cost, not by a verdict
        own["correlations"] = spec.keep_runs
        return plan_anneal(problem, Settings.from_mapping(asdict(spec.shared) | method._asdict() | own))

    cost = method.sweeps + 1  # even a run with no sweeps takes time
    return JobTask(task, load_if_piloted, plan, spec.keep_runs, cost)

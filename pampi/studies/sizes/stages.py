"""The stages of a study of sizes: a schedule for each size, a run of each instance, and then the reruns."""

import time
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from functools import partial

from pampi.annealing.friction.profile import Profile
from pampi.annealing.job.planning import automatic_pilot, plan_anneal, plan_pilot
from pampi.annealing.job.settings import Settings
from pampi.annealing.moves import AUTO
from pampi.annealing.results.result import Result
from pampi.annealing.tuning.droplet_choice import is_glassy
from pampi.annealing.tuning.tuner import droplets_may_pay
from pampi.base.errors import DiedOut, InputError, PampiError
from pampi.running.storage.lock import InUse
from pampi.studies.folder import Folder
from pampi.studies.protocol import seed_for
from pampi.studies.sharing import Dealer
from pampi.studies.sizes.records import (
    Archive,
    Batch,
    RunKey,
    ScheduleTask,
    SizeRun,
    SizeSchedule,
    batch_record,
    next_population,
    runs_in,
)
from pampi.studies.sizes.spec import Size, SizesSpec

# Work is counted in attempts to flip a spin.
BATCH_WORK = 10**11  # about half a minute: the most that a kill loses, beside a run since its checkpoint
STEP_WORK = 5 * 10**6  # the fixed cost of a step
LARGEST_BATCH = 50


def carry_out(spec: SizesSpec, dealer: Dealer, archive: Archive) -> None:
    """Only rank 0 uses the archive."""
    worker = SizesWorker(spec, dealer)
    dealer.finish("pilots", [ScheduleTask(size) for size in spec.sizes], worker.make_schedule)
    for rerun in range(max(size.reruns for size in spec.sizes) + 1):
        title = f"rerun {rerun}" if rerun else "runs"
        batches = dealer.world.on_root(partial(waiting_batches, spec, dealer.folder, archive, rerun))
        dealer.finish(title, batches, worker.run_batch)


def waiting_batches(spec: SizesSpec, folder: Folder, archive: Archive, rerun: int) -> list[Batch]:
    """The costliest size comes first, so that the small batches fill the gaps at the end.

    Only whole batches ever leave the list of waiting instances. So a launch that joins in later cuts what
    is left into the same batches.
    """
    archive.refresh(folder)
    batches = []
    for size in reversed(spec.sizes):
        populations: dict[int, int] = {}
        cost = 0.0
        for number, history in enumerate(archive.histories(size), 1):
            if len(history) != rerun or not (population := next_population(size, history)):
                continue
            work = run_work(spec, size, population)
            populations[number], cost = population, cost + work
            if cost + work > BATCH_WORK or len(populations) == LARGEST_BATCH:
                batches.append(Batch(size, rerun, populations, cost))
                populations, cost = {}, 0.0
        if populations:
            batches.append(Batch(size, rerun, populations, cost))
    return batches


def run_work(spec: SizesSpec, size: Size, population: int) -> float:
    effort = size.effort
    sweeps = effort.sweeps + effort.steps  # the rest of a step costs about a sweep
    return population * spec.spins(size.length) * sweeps + effort.steps * STEP_WORK


@dataclass
class SizesWorker:
    """Does a size's schedule, or a batch of runs."""

    spec: SizesSpec
    dealer: Dealer

    def make_schedule(self, task: ScheduleTask) -> None:
        problem, file = self.spec.instance(task.size.length, 1), self.dealer.folder.job_file(task.name)
        settings = Settings(**asdict(task.size.effort), path=self.spec.betas)
        job, moves = plan_anneal(problem, settings), settings.moves
        if not job.table or moves == AUTO:
            probing = automatic_pilot(problem.spins, settings.population)
            to_the_end = replace(settings, path=None, beta=self.spec.betas[-1])
            pilot = self.dealer.run_job(
                task.name, partial(plan_pilot, problem, to_the_end, probing), saves_ends=False
            )
            profile, moves = Profile(pilot), pilot.settings.moves
            if task.size.may_add_droplets and droplets_may_pay(job) and is_glassy(profile):
                moves = (*moves, "droplets")  # each instance learns its own
            job = plan_anneal(problem, replace(settings, profile=profile, moves=moves))

        def save() -> None:
            assert job.table
            self.dealer.folder.write(task.name, asdict(SizeSchedule(job.table.rows().tolist(), moves)))
            file.unlink(missing_ok=True)

        self.dealer.group.on_root(save)

    def run_batch(self, batch: Batch) -> None:
        """Keeps its finished runs in a draft, when it is stopped and whenever a checkpoint is due."""
        group, folder = self.dealer.group, self.dealer.folder
        method = group.on_root(partial(folder.read, ScheduleTask(batch.size).name, SizeSchedule.from_json))
        drafted = group.on_root(partial(folder.read_draft, batch.draft_name, runs_in)) or []
        runs = {run.instance: run for run in drafted}
        saved = time.monotonic()

        def save_draft() -> None:
            if runs:
                folder.write_draft(batch.draft_name, batch_record(runs.values()))
                self._remove_checkpoints(runs.values())

        def save() -> None:
            folder.write(batch.name, batch_record(runs[number] for number in batch.populations))
            self._remove_checkpoints(runs.values())
            folder.drop_draft(batch.draft_name)

        for number, population in batch.populations.items():
            if number in runs:
                continue
            if group.share(time.monotonic() - saved >= self.dealer.limits.checkpoint_every):
                group.on_root(save_draft)
                saved = time.monotonic()
            try:
                key = RunKey(batch.size.length, number, batch.rerun)
                runs[number] = self._run(batch.size, key, method, population)
            except InUse:  # the batch is another launch's now
                raise
            except PampiError as error:
                group.on_root(save_draft)
                if batch.rerun and isinstance(error, InputError):  # such as too little memory
                    place = f"rerun {batch.rerun} of instance {number}, L = {batch.size.length}"
                    way_out = f"or finish without it, with reruns = {batch.rerun - 1}"
                    raise InputError(f"{place}: {error}; {way_out}") from None
                raise
        group.on_root(save)

    def _run(self, size: Size, key: RunKey, method: SizeSchedule, population: int) -> SizeRun:
        spec, seed = self.spec, seed_for(self.spec.seed, key.name)
        own = vars(method) | {"population": population, "overlaps": spec.betas, "seed": seed}
        own["correlations"] = False
        settings = Settings.from_mapping(asdict(size.effort) | own)
        try:
            job = self.dealer.run_job(
                key.name,
                lambda: plan_anneal(spec.instance(size.length, key.instance), settings),
                saves_ends=False,
            )
        except DiedOut:
            return SizeRun.of_dead_run(key, seed, population)
        return SizeRun.of(key, Result(job), spec)

    def _remove_checkpoints(self, runs: Iterable[RunKey]) -> None:
        for run in runs:
            self.dealer.folder.job_file(run.name).unlink(missing_ok=True)

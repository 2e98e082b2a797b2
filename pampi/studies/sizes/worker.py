"""Does the tasks of a study of sizes, on a group of ranks: a size's schedule, or a batch of runs."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

from pampi.analysis.profile import Profile
from pampi.analysis.result import Result
from pampi.arrays import JsonObject
from pampi.comm import Group
from pampi.errors import DiedOut, InputError, PampiError
from pampi.moves import AUTO
from pampi.population.population import Population
from pampi.records.job import Job
from pampi.records.settings import Settings
from pampi.running.keeper import Limits
from pampi.running.planning import plan_anneal, plan_pilot
from pampi.running.runner import Runner
from pampi.running.sizing import automatic_pilot
from pampi.storage import InUse, Output
from pampi.studies.folder import Folder
from pampi.studies.protocol import Notify
from pampi.studies.seeds import seed_for
from pampi.studies.sizes.records import RunKey, RunRecord, batch_record, runs_in
from pampi.studies.sizes.spec import Size, Spec
from pampi.studies.sizes.tasks import Batch, Method, ScheduleTask


class _Checkpoints(Output):
    """Writes only a run that is under way. For a short run, a first and a last write would cost as much."""

    def write(self, job: Job, summarise: Callable[[Job], JsonObject], population: Population | None) -> None:
        if population is not None:
            super().write(job, summarise, population)


class _SparingRunner(Runner):
    @contextmanager
    def claimed(self, name: Path | None, force: bool, resume: bool) -> Iterator[tuple[Output | None, bool]]:
        assert name
        with _Checkpoints(name, self.group) as output:
            yield output, self.group.on_root(name.exists)


@dataclass
class Worker:
    spec: Spec
    group: Group
    folder: Folder
    limits: Limits
    notify: Notify

    def make_schedule(self, task: ScheduleTask) -> None:
        problem, file = self.spec.instance(task.size.length, 1), self.folder.job_file(task.name)
        settings = Settings(**asdict(task.size.effort), path=self.spec.betas)
        job, moves = plan_anneal(problem, settings), settings.moves
        if not job.table or moves == AUTO:
            probing = automatic_pilot(problem.spins, settings.population)
            to_the_end = replace(settings, path=None, beta=self.spec.betas[-1])
            pilot = self._finished(plan_pilot(problem, to_the_end, probing), file)
            job, moves = plan_anneal(problem, replace(settings, profile=Profile(pilot))), pilot.settings.moves

        def save() -> None:
            assert job.table
            self.folder.write(task.name, asdict(Method(job.table.rows().tolist(), moves)))
            file.unlink(missing_ok=True)

        self.group.on_root(save)

    def run_batch(self, batch: Batch) -> None:
        """Keeps its finished runs in a draft, when it is stopped and whenever a checkpoint is due."""
        group, folder = self.group, self.folder
        method = group.on_root(partial(folder.read, ScheduleTask(batch.size).name, Method.from_json))
        drafted = group.on_root(partial(folder.read_draft, batch.draft_name, runs_in)) or []
        runs = {run.instance: run for run in drafted}
        saved = time.monotonic()

        def save_draft() -> None:
            if runs:
                folder.write_draft(batch.draft_name, batch_record(runs.values()))
                self._remove_checkpoints(runs.values())

        def save() -> None:
            folder.write(batch.name, batch_record(runs[number] for number in batch.instances))
            self._remove_checkpoints(runs.values())
            folder.drop_draft(batch.draft_name)

        for number in batch.instances:
            if number in runs:
                continue
            if group.share(time.monotonic() - saved >= self.limits.checkpoint_every):
                group.on_root(save_draft)
                saved = time.monotonic()
            try:
                runs[number] = self._run(batch.size, RunKey(batch.size.length, number, batch.rerun), method)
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

    def _run(self, size: Size, key: RunKey, method: Method) -> RunRecord:
        spec = self.spec
        seed, population = seed_for(spec.seed, key.name), size.population(key.rerun)
        own = vars(method) | {"population": population, "overlaps": spec.betas, "seed": seed}
        settings = Settings.from_mapping(asdict(size.effort) | own)
        job = self.group.on_root(lambda: plan_anneal(spec.instance(size.length, key.instance), settings))
        try:
            job = self._finished(job, self.folder.job_file(key.name))
        except DiedOut:
            return RunRecord.of_dead_run(key, seed, population, len(spec.betas))
        return RunRecord.of(key, Result(job), spec.betas)

    def _finished(self, job: Job, checkpoint: Path) -> Job:
        runner = _SparingRunner(self.group, self.limits, notify=self.notify, advises=False)
        runner.start(job, checkpoint, resume=True)
        assert runner.job
        return runner.job

    def _remove_checkpoints(self, runs: Iterable[RunKey]) -> None:
        for run in runs:
            self.folder.job_file(run.name).unlink(missing_ok=True)

"""Does one task on a group of ranks: an anneal or a pilot, with a checkpoint of its own."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial

from pampi.comm import Group
from pampi.errors import DiedOut, InputError
from pampi.problems.ising import Ising
from pampi.records.job import Job
from pampi.running.keeper import Limits
from pampi.running.runner import Runner
from pampi.studies.folder import Folder
from pampi.studies.methods.records import Failure, job_record
from pampi.studies.protocol import Notify
from pampi.studies.sharing import PutOff


@dataclass(frozen=True)
class JobTask:
    name: str
    load: Callable[[Notify], Ising]  # an InputError fails this task alone
    plan: Callable[[Ising], Job]
    keep: bool  # the job's HDF5 file, beside its record
    cost: float = 1.0
    was_readable: bool = True  # so a failure to load is the file system's, and the next launch tries again


@dataclass
class StudyWorker:
    group: Group
    folder: Folder
    limits: Limits
    notify: Notify

    def carry_out(self, task: JobTask) -> None:
        group, file = self.group, self.folder.job_file(task.name)
        notes: list[str] = []
        try:
            problem = group.on_root(partial(task.load, notes.append))
        except InputError as error:
            if task.was_readable:
                raise PutOff(str(error)) from None
            group.on_root(partial(self.folder.write, task.name, asdict(Failure(str(error), []))))
            return
        runner = Runner(group, self.limits, notify=self.notify, advises=False)
        failure = None
        try:
            runner.start(group.on_root(partial(task.plan, problem)), file, resume=True)
        except DiedOut as error:
            failure = Failure(str(error), notes)

        def save() -> None:
            assert runner.job
            self.folder.write(
                task.name, asdict(failure) if failure else job_record(runner.job, problem, notes)
            )
            if not task.keep:
                file.unlink(missing_ok=True)

        group.on_root(save)

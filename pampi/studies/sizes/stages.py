"""The stages of a study of sizes: a schedule for each size, a run of each instance, and then the reruns."""

from functools import partial

from pampi.studies.folder import Folder
from pampi.studies.protocol import Notify
from pampi.studies.sharing import Dealer
from pampi.studies.sizes.records import Archive
from pampi.studies.sizes.spec import Size, Spec
from pampi.studies.sizes.tasks import Batch, ScheduleTask
from pampi.studies.sizes.worker import Worker

# Work is counted in attempts to flip a spin.
BATCH_WORK = 10**11  # about half a minute: the most that a kill loses, beside a run since its checkpoint
STEP_WORK = 5 * 10**6  # the fixed cost of a step
LARGEST_BATCH = 50


def carry_out(spec: Spec, crew: Dealer, archive: Archive, notify: Notify) -> None:
    """Only rank 0 uses the archive."""
    worker = Worker(spec, crew.group, crew.folder, crew.limits, notify)
    crew.finish("pilots", [ScheduleTask(size) for size in spec.sizes], worker.make_schedule)
    for rerun in range(max(size.reruns for size in spec.sizes) + 1):
        title = f"rerun {rerun}" if rerun else "runs"
        batches = crew.world.on_root(partial(waiting_batches, spec, crew.folder, archive, rerun))
        crew.finish(title, batches, worker.run_batch)


def waiting_batches(spec: Spec, folder: Folder, archive: Archive, rerun: int) -> list[Batch]:
    """The costliest size comes first, so that the small batches fill the gaps at the end.

    Only whole batches ever leave the list of waiting instances. So a launch that joins in later cuts what
    is left into the same batches.
    """
    archive.refresh(folder)
    batches = []
    for size in reversed(spec.sizes):
        waiting = [number for number in range(1, size.instances + 1) if _waits(archive, size, number, rerun)]
        work = _work(spec, size, rerun)
        count = min(max(int(BATCH_WORK / work), 1), LARGEST_BATCH)
        for start in range(0, len(waiting), count):
            instances = waiting[start : start + count]
            batches.append(Batch(size, rerun, instances, work * len(instances)))
    return batches


def _waits(archive: Archive, size: Size, instance: int, rerun: int) -> bool:
    history = archive.history(size.length, instance, size.reruns)
    return len(history) == rerun <= size.reruns and not any(run.trusted for run in history)


def _work(spec: Spec, size: Size, rerun: int) -> float:
    effort = size.effort
    sweeps = effort.sweeps + effort.steps  # the rest of a step costs about a sweep
    return size.population(rerun) * spec.spins(size.length) * sweeps + effort.steps * STEP_WORK

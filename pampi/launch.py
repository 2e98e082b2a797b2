"""Joins the ranks that a launcher started, and refuses a launch that did not join them.

A launcher from another MPI starts P programs that each believe they are alone. Left to run, they would do
the same work P times and write one file.
"""

import os
import time
from collections.abc import Mapping

from pampi.comm import Group, library_version, world
from pampi.errors import InputError

# SLURM_NTASKS is left out: it is also set in a batch script that rightly starts one process.
SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "SLURM_PROCID")
FARM_VARIABLE = "PAMPI_TASK_FARM"


def launched(environment: Mapping[str, str] = os.environ) -> tuple[int, int]:
    """This process's rank and the number of processes, as the innermost launcher states them."""
    for size, rank in zip(SIZE_VARIABLES, RANK_VARIABLES, strict=True):
        if environment.get(size, "").isdigit():
            number = environment.get(rank, "")
            return int(number) if number.isdigit() else 0, int(environment[size])
    return 0, 1


def is_task_farm() -> bool:
    return os.environ.get(FARM_VARIABLE, "0") not in ("", "0")


def join() -> Group:
    return Group() if is_task_farm() else world() or Group()


def speaks(group: Group) -> bool:
    """Whether this is the one process that prints, even in a launch that failed to join."""
    return group.rank == 0 and (group.size > 1 or is_task_farm() or launched()[0] == 0)


def check_launch(group: Group) -> None:
    processes = launched()[1]
    if group.size > 1 or processes <= 1 or is_task_farm():
        return
    if group.communicator is None:
        raise InputError(
            f"started as {processes} processes, but mpi4py found no MPI library: "
            "load your site's MPI module, or run `pip install mpich`"
        )
    raise InputError(
        f"started as {processes} separate processes, as the launcher does not match {library_version()}: "
        "use that library's mpiexec, or srun with --mpi=pmix (Open MPI) or --mpi=pmi2 (MPICH); "
        f"set {FARM_VARIABLE}=1 if separate runs are intended"
    )


def wait_for_speaker() -> None:
    """Processes that failed to join cannot wait for each other, and the first exit may end them all."""
    time.sleep(2)

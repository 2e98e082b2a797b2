"""Joins the ranks that a launcher started, and refuses a launch that did not join them.

A launcher from another MPI starts P programs that each believe they are alone. Left to run, they would do
the same work P times and write one file.

The opposite happens in the shell of `srun --pty bash`. A command there is alone, but it inherits variables
that speak of P tasks, and MPI would abort or wait for ever for the others.
"""

import os
import re
import signal
import time
from collections.abc import Mapping
from typing import NamedTuple

from pampi.base import processes
from pampi.base.comm import Group, has_started_mpi, library_version, world
from pampi.base.errors import InputError

FARM_VARIABLE = "PAMPI_TASK_FARM"
# Every launcher tells a process its rank, or how to ask for it.
_OF_A_LAUNCHER = re.compile(r"PMIX?_.*|.*_(RANK|RANKID|PROCID|NODEID|TASK_ID|APP_PE|CHILD)")

Environment = Mapping[str, str]


class Place(NamedTuple):
    rank: int
    size: int


ALONE = Place(0, 1)


def launched(environment: Environment = os.environ) -> Place:
    """This process's rank and the number of processes, as the innermost launcher states them."""
    return _place_from_mpiexec(environment) or _place_from_srun(environment) or ALONE


def is_task_farm() -> bool:
    return os.environ.get(FARM_VARIABLE, "0") not in ("", "0")


def is_alone_under_slurm(environment: Environment = os.environ) -> bool:
    return _place_from_mpiexec(environment) is None and _place_from_srun(environment) == ALONE


def join(is_parallel: bool, *, always: bool = False) -> Group:
    """Starts MPI for a parallel command, if there is any sign of a launcher or if it is to start `always`."""
    if is_task_farm():
        return Group()
    is_launched = always or any(map(_OF_A_LAUNCHER.fullmatch, os.environ))
    if has_started_mpi() or (is_parallel and is_launched and not is_alone_under_slurm()):
        return world() or Group()
    return Group()


def speaks(group: Group) -> bool:
    """Whether this is the one process that prints, even in a launch that has not joined."""
    if group.size > 1:
        return group.rank == 0
    return is_task_farm() or launched().rank == 0


def check_launch(group: Group) -> None:
    count = launched().size
    if group.size > 1 or count <= 1 or is_task_farm():
        return
    if group.communicator is None:
        raise InputError(
            f"started as {count} processes, but mpi4py found no MPI library: "
            "load your site's MPI module, or run `pip install mpich`"
        )
    raise InputError(
        f"started as {count} separate processes, as the launcher does not match {library_version()}: "
        "use that library's mpiexec, or srun with --mpi=pmix (Open MPI) or --mpi=pmi2 (MPICH); "
        f"set {FARM_VARIABLE}=1 if separate runs are intended"
    )


def wait_for_speaker() -> None:
    """Processes that failed to join cannot wait for each other, and the first exit may end them all."""
    time.sleep(2)


def _stated_place(environment: Environment, rank_variable: str, size_variable: str) -> Place | None:
    rank, size = environment.get(rank_variable, ""), environment.get(size_variable, "")
    if not size.isdigit():
        return None
    return Place(int(rank) if rank.isdigit() else 0, int(size))


def _step_place(environment: Environment) -> Place | None:
    # Not SLURM_NTASKS, which is also set in a batch script that rightly starts one process.
    return _stated_place(environment, "SLURM_PROCID", "SLURM_STEP_NUM_TASKS")


def _place_from_mpiexec(environment: Environment) -> Place | None:
    if open_mpi := _stated_place(environment, "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"):
        return open_mpi
    pmi, step = _stated_place(environment, "PMI_RANK", "PMI_SIZE"), _step_place(environment)
    if step is None or "MPI_LOCALNRANKS" in environment:  # which MPICH's mpiexec sets, and srun does not
        return pmi
    is_from_srun = "PMI_JOBID" in environment or pmi == step
    return None if is_from_srun else pmi


def _place_from_srun(environment: Environment) -> Place | None:
    step = _step_place(environment)
    if step and step.rank == 0 and _has_only_inherited_the_step(environment):
        return ALONE
    return step


def _has_only_inherited_the_step(environment: Environment) -> bool:
    """True in an interactive shell, and in a batch script that was submitted from one.

    An srun inside either passes SLURM_PTY_PORT on, so it takes a look at the process that SLURM started.
    """
    if "SLURM_PTY_PORT" not in environment:
        return False
    task_pid = environment.get("SLURM_TASK_PID", "")
    if not task_pid.isdigit():
        return True
    task = processes.status(int(task_pid))
    if task is None:  # a container hides it
        this = processes.status(os.getpid())
        return this is None or this.has_terminal
    if task.program == "slurm_script":
        return True
    # An interactive shell ignores Ctrl-Z, and gives commands their own process group. A script does neither.
    controls_jobs = task.ignores(signal.SIGTSTP) or task.process_group != os.getpgrp()
    return task.has_terminal and controls_jobs

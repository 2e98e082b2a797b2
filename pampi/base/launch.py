"""Joins the ranks that a launcher started, and refuses a launch that did not join them.

One rule decides. A process that the innermost launcher calls the only one runs alone, and starts no MPI. Any
other must find its fellows through MPI, or else is refused.

A launcher from another MPI starts P programs that each believe they are alone. Left to run, they would do
the same work P times and write one file.

The opposite happens in the shell of `srun --pty bash`. A command there is alone, but it inherits variables
that speak of P tasks, and MPI would abort or wait for ever for the others.
"""

import os
import re
import signal
import stat
import time
from collections.abc import Mapping
from typing import NamedTuple

from pampi.base import comm, processes
from pampi.base.comm import Group
from pampi.base.errors import InputError

FARM_VARIABLE = "PAMPI_TASK_FARM"

Environment = Mapping[str, str]


class Launcher(NamedTuple):
    """The variables in which it tells a process its rank, and the number of processes."""

    rank: str
    size: str = ""  # some say that only to an MPI library
    is_also_srun: bool = False  # whether one of srun's plugins sets them too


# Each may run inside a later one, whose variables its processes then inherit.
LAUNCHERS = (
    Launcher("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),  # Open MPI's mpirun
    Launcher("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),  # MVAPICH's mpirun_rsh
    Launcher("PMI_ID"),  # Hydra, with -pmi-port
    Launcher("PMI_RANK", "PMI_SIZE", is_also_srun=True),  # Hydra, Flux
    Launcher("JSM_NAMESPACE_RANK", "JSM_NAMESPACE_SIZE"),  # jsrun
    Launcher("FLUX_TASK_RANK", "FLUX_JOB_SIZE"),
    Launcher("PALS_RANKID", is_also_srun=True),  # Cray's PALS
    Launcher("ALPS_APP_PE"),  # Cray's aprun
    Launcher("PMIX_RANK", is_also_srun=True),  # prterun, and any other of PMIx
)
# Not SLURM_NTASKS, which is also set in a batch script that rightly starts one process.
SRUN = Launcher("SLURM_PROCID", "SLURM_STEP_NUM_TASKS")
# Where none of those is seen, this is reason enough to ask MPI.
_OF_ANOTHER_LAUNCHER = re.compile(r"PMIX?_.*|.*_(RANK|RANKID|CHILD)")


class Place(NamedTuple):
    rank: int
    size: int | None


ALONE = Place(0, 1)


def launched(environment: Environment = os.environ) -> Place | None:
    """This process's place, as the innermost launcher states it."""
    step = _stated(SRUN, environment) if SRUN.size in environment else None
    places = {
        launcher.rank: place
        for launcher in LAUNCHERS
        if (place := _stated(launcher, environment))
        and not (step and launcher.is_also_srun and _is_from_srun(launcher, place, step, environment))
    }
    if places.keys() & {"OMPI_COMM_WORLD_RANK", "JSM_NAMESPACE_RANK"}:  # these set it too, and say more
        places.pop("PMIX_RANK", None)
    if places:  # of launchers within each other, one that has started several processes must be heeded
        return next((place for place in places.values() if place != ALONE), ALONE)
    if step and step.rank == 0 and _has_only_inherited_the_step(environment):
        return ALONE
    return step


def is_task_farm() -> bool:
    return os.environ.get(FARM_VARIABLE, "").lower() not in ("", "0", "false", "no", "off")


def join(is_parallel: bool, *, is_trial: bool = False) -> Group:
    """Starts MPI for a parallel command, where there may be other ranks. A trial also starts it alone."""
    if is_task_farm():
        return Group()
    if comm.has_started_mpi():
        return comm.world() or Group()
    if place := launched():
        is_wanted = place != ALONE or (is_trial and SRUN.size not in os.environ)
    else:
        is_wanted = is_trial or any(map(_OF_ANOTHER_LAUNCHER.fullmatch, os.environ))
    if not (is_parallel and is_wanted) or _obstacle():
        return Group()
    if "PMIX_RANK" in os.environ and comm.lacks_pmix():  # MPICH aborts on seeing an outer launcher's as well
        for name in [name for name in os.environ if name.startswith("PMIX_")]:
            del os.environ[name]
    return comm.world() or Group()


def speaks(group: Group) -> bool:
    """Whether this is the one process that prints, even in a launch that has not joined."""
    if group.size > 1:
        return group.rank == 0
    return is_task_farm() or (launched() or ALONE).rank == 0


def check_launch(group: Group) -> None:
    place = launched() or ALONE
    if group.size > 1 or place == ALONE or is_task_farm():
        return
    has_started = group.communicator is not None
    if place == Place(0, None) and has_started and comm.has_met_a_launcher():
        return
    started = f"{place.size} separate processes" if place.size else "one of any number of separate processes"
    if not (cause := _obstacle()):
        cause = _mismatch() if has_started else _NO_LIBRARY
    raise InputError(f"started as {started}, as {cause}; set {FARM_VARIABLE}=1 if separate runs are intended")


def wait_for_speaker() -> None:
    """Processes that failed to join cannot wait for each other, and the first exit may end them all."""
    time.sleep(2)


_NO_LIBRARY = "mpi4py found no MPI library: load your site's MPI module, or run `pip install mpich`"


def _mismatch() -> str:
    return (
        f"the launcher does not match {comm.library_version()}: use that library's mpiexec, "
        "or srun with --mpi=pmix (Open MPI) or --mpi=pmi2 (MPICH), or install pampi on the launcher's own "
        "MPI, without the mpich wheel"
    )


def _obstacle() -> str | None:
    """Why MPI would abort if it were started."""
    if "PMI_PORT" in os.environ or _is_a_socket(os.environ.get("PMI_FD", "")):
        return None
    if "PMIX_RANK" in os.environ:
        return _mismatch() if comm.lacks_pmix() else None
    is_cut_off = "PMI_FD" in os.environ
    return "a program between the launcher and pampi has closed their connection" if is_cut_off else None


def _is_a_socket(descriptor: str) -> bool:
    try:
        return stat.S_ISSOCK(os.fstat(int(descriptor)).st_mode)
    except (OSError, ValueError):
        return False


def _stated(launcher: Launcher, environment: Environment) -> Place | None:
    rank, size = environment.get(launcher.rank, ""), environment.get(launcher.size, "")
    if not (rank.isdecimal() or size.isdecimal()):
        return None
    return Place(int(rank) if rank.isdecimal() else 0, int(size) if size.isdecimal() else None)


def _is_from_srun(launcher: Launcher, place: Place, step: Place, environment: Environment) -> bool:
    if launcher.rank == "PMIX_RANK" and "PMIX_NAMESPACE" in environment:
        return environment["PMIX_NAMESPACE"].startswith("slurm.")
    if "MPI_LOCALNRANKS" in environment:  # which Hydra sets, and srun does not
        return False
    agrees = step != ALONE and place in (step, Place(step.rank, None))
    return agrees or "PMI_JOBID" in environment


def _has_only_inherited_the_step(environment: Environment) -> bool:
    """True in an interactive shell, and in a batch script that was submitted from within a step.

    An srun inside either passes their variables on, so it takes a look at the process that SLURM started.
    """
    task_pid, is_interactive = environment.get("SLURM_TASK_PID", ""), "SLURM_PTY_PORT" in environment
    task = processes.status(int(task_pid)) if task_pid.isdecimal() else None
    if task is None:  # a container hides it
        this = processes.status(os.getpid()) if task_pid else None
        is_another_job = environment.get("SLURM_NTASKS", environment[SRUN.size]) != environment[SRUN.size]
        return (this is None or this.has_terminal) if is_interactive else is_another_job
    if task.program == "slurm_script" or ".batch]" in processes.title(task.parent):
        return True
    # An interactive shell ignores Ctrl-Z, and gives commands their own process group. A script does neither.
    controls_jobs = task.ignores(signal.SIGTSTP) or task.process_group != os.getpgrp()
    return is_interactive and task.has_terminal and controls_jobs

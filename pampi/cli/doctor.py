"""pampi doctor: what this launch is made of, and what is wrong with it."""

import socket
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import metadata

from pampi._native import cpu
from pampi.annealing.results.summary import FORMAT_VERSION
from pampi.base import VERSION, launch
from pampi.base.comm import has_started_mpi, library_version, load_library
from pampi.base.errors import InputError
from pampi.base.processes import own_cores
from pampi.cli.context import Context, Options
from pampi.engines.builds import build_name
from pampi.running.storage.container import hdf5_versions
from pampi.running.storage.shares import Writing


@dataclass(frozen=True)
class Rank:
    host: str
    cores: frozenset[int]
    version: str
    kernels: str
    problem: str | None


def doctor(context: Context, options: Options) -> None:
    if not launch.is_task_farm():
        load_library()
    ranks = context.group.collect(_this_rank())
    hosts = Counter(rank.host for rank in ranks)
    kernels = sorted({rank.kernels for rank in ranks})
    hdf5 = hdf5_versions()
    problems = _problems(context, ranks)
    advice = [
        *_advice_on_libraries(hdf5["parallel_hdf5"], len(hosts)),
        *_advice_on_cores(ranks),
        *_advice_on_kernels(kernels),
    ]
    found = {
        "format_version": FORMAT_VERSION,
        "pampi": VERSION,
        "mpi": library_version(),
        "ranks": context.group.size,
        "hosts": dict(hosts),
        "kernels": kernels,
        "kernels_available": cpu.instruction_sets(),
        **hdf5,
        "ok": not problems,
        "problems": problems,
        "advice": advice,
    }
    build = "parallel" if hdf5["parallel_hdf5"] else "serial"
    is_collective = not context.group.on_root(Writing.asked).in_turn and hdf5["parallel_hdf5"]
    writes = f"{build}: ranks write {'collectively' if is_collective else 'in turn'}"
    lines = [
        ("pampi", VERSION),
        ("MPI", library_version() or "none"),
        ("ranks", ", ".join(f"{count} on {host}" for host, count in hosts.items())),
        ("HDF5", f"{hdf5['hdf5']} (h5py {hdf5['h5py']}), {writes}"),
        ("kernels", ", ".join(kernels)),
        *(("advice", text) for text in advice),
    ]
    context.report(options, found, lines)
    if problems:
        raise InputError("; ".join(problems))


def _this_rank() -> Rank:
    try:
        kernels, problem = build_name(), None
    except InputError as error:
        kernels, problem = "none", str(error)
    return Rank(socket.gethostname(), own_cores(), VERSION, kernels, problem)


def _problems(context: Context, ranks: list[Rank]) -> list[str]:
    problems = list(dict.fromkeys(rank.problem for rank in ranks if rank.problem))
    try:
        launch.check_launch(context.group)
    except InputError as error:
        problems.append(str(error))
    if len({rank.version for rank in ranks}) > 1:
        problems.append("the ranks run different versions of pampi: give all nodes one environment")
    return problems


def _advice_on_libraries(has_parallel_hdf5: bool, host_count: int) -> Iterator[str]:
    if library_version() and not has_started_mpi() and launch.launched() == launch.ALONE:
        yield "this command runs alone, without starting MPI: to check MPI, launch it with srun or mpiexec"
    if not library_version() and not launch.is_task_farm():
        yield "with no MPI library only one process can run: load an MPI module, or `pip install mpich`"
    if has_parallel_hdf5 and any(metadata.distributions(name="mpich")):
        yield "the mpich wheel clashes with a parallel h5py: `pip uninstall mpich`"
    if not has_parallel_hdf5 and host_count > 1:
        yield "checkpoints over many nodes are faster with parallel HDF5: `make install-cluster`"


def _advice_on_cores(ranks: list[Rank]) -> Iterator[str]:
    for host, count in Counter(rank.host for rank in ranks).items():
        cores = {core for rank in ranks if rank.host == host for core in rank.cores}
        if count > len(cores):
            crowding = f"{count} ranks share {len(cores)} cores on {host}"
            yield f"{crowding}, and will wait on each other at every step"


def _advice_on_kernels(in_use: list[str]) -> Iterator[str]:
    fastest, *slower = cpu.instruction_sets()
    if len(in_use) > 1:
        yield "the nodes use different kernel builds: results are the same, but some nodes are slower"
    elif in_use[0] in slower:
        yield f"PAMPI_ISA holds back the faster {fastest} kernels"

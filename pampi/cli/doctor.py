"""pampi doctor: what this launch is made of, and what is wrong with it."""

import os
import socket
from collections import Counter
from importlib import metadata
from typing import Any

from pampi import launch
from pampi._native import cpu
from pampi.analysis.summary import FORMAT_VERSION
from pampi.cli.context import Context, Options
from pampi.comm import library_version
from pampi.engines.builds import build_name
from pampi.errors import InputError
from pampi.storage import hdf5_versions
from pampi.version import VERSION


def doctor(context: Context, options: Options) -> None:
    ranks = context.group.collect(_this_rank())
    problems = list(dict.fromkeys(rank["problem"] for rank in ranks if rank["problem"]))
    try:
        launch.check_launch(context.group)
    except InputError as error:
        problems.append(str(error))
    if len({rank["version"] for rank in ranks}) > 1:
        problems.append("the ranks run different versions of pampi: give all nodes one environment")
    found = {
        "format_version": FORMAT_VERSION,
        "pampi": VERSION,
        "mpi": library_version(),
        "ranks": context.group.size,
        "hosts": dict(Counter(rank["host"] for rank in ranks)),
        "kernels": sorted({rank["kernels"] for rank in ranks}),
        "kernels_available": cpu.instruction_sets(),
        **hdf5_versions(),
    }
    advice = _advice(found, ranks)
    writes = "parallel: ranks write collectively" if found["parallel_hdf5"] else "serial: ranks write in turn"
    lines = [
        ("pampi", VERSION),
        ("MPI", found["mpi"] or "none"),
        ("ranks", ", ".join(f"{count} on {host}" for host, count in found["hosts"].items())),
        ("HDF5", f"{found['hdf5']} (h5py {found['h5py']}), {writes}"),
        ("kernels", ", ".join(found["kernels"])),
        *(("advice", text) for text in advice),
    ]
    context.report(options, found | {"ok": not problems, "problems": problems, "advice": advice}, lines)
    if problems:
        raise InputError("; ".join(problems))


def _this_rank() -> dict[str, Any]:
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1)
    about = {"host": socket.gethostname(), "cores": set(cores), "version": VERSION}
    try:
        return about | {"kernels": build_name(), "problem": None}
    except InputError as error:
        return about | {"kernels": "none", "problem": str(error)}


def _advice(found: dict[str, Any], ranks: list[dict[str, Any]]) -> list[str]:
    advice = []
    if not found["mpi"] and not launch.is_task_farm():
        advice.append(
            "with no MPI library only one process can run: load an MPI module, or `pip install mpich`"
        )
    if found["parallel_hdf5"] and any(metadata.distributions(name="mpich")):
        advice.append("the mpich wheel clashes with a parallel h5py: `pip uninstall mpich`")
    if not found["parallel_hdf5"] and len(found["hosts"]) > 1:
        advice.append("checkpoints over many nodes are faster with parallel HDF5: `make install-cluster`")
    for host, count in found["hosts"].items():
        cores = len(set().union(*(rank["cores"] for rank in ranks if rank["host"] == host)))
        if count > cores:
            advice.append(
                f"{count} ranks share {cores} cores on {host}, and will wait on each other at every step"
            )
    if len(found["kernels"]) > 1:
        advice.append(
            "the nodes use different kernel builds: results are the same, but the slowest sets the pace"
        )
    elif found["kernels"][0] in found["kernels_available"][1:]:
        advice.append(f"PAMPI_ISA holds back the faster {found['kernels_available'][0]} kernels")
    return advice

"""Times a checkpoint of 1000-spin replicas against a plain synced write of as many bytes.

    [mpiexec -n P] python benchmarks/checkpoint.py [--populations 1e5 1e6] [--repeats 7] [--folder DIR]

The two alternate, and medians are shown. Memory is the most by which any rank's resident size rose above
what it held before a write, or above its own share of the population in a read (Linux only).
"""

import argparse
import os
import secrets
import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import pampi
from pampi.annealing.job.watch import file_arrays
from pampi.annealing.population.population import Population
from pampi.base.comm import Group, library_version, world
from pampi.jobs import ANNEALING
from pampi.running.storage.container import hdf5_versions
from pampi.running.storage.output import Output

WORDS = 16  # of 64 spins
MB = 1e6


def resident(key: str) -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * next(int(line.split()[1]) for line in lines if line.startswith(key))


def measured(group: Group, action: Callable[[], object]) -> tuple[float, int]:
    """The slowest rank's seconds, and this rank's rise in memory."""
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = resident("VmRSS")
    group.collect(None)
    began = time.perf_counter()
    action()
    seconds = time.perf_counter() - began
    return max(group.collect(seconds)), resident("VmHWM") - before


def write_plainly(path: Path, size: int, block: memoryview) -> None:
    with path.open("wb") as file:
        for start in range(0, size, len(block)):
            file.write(block[: size - start])
        file.flush()
        os.fsync(file.fileno())


def compare(output: Output, job, replicas: int, repeats: int) -> str:
    group, plain = output.group, output.name.with_suffix(".plain")
    population, rng = Population(group, replicas, WORDS), np.random.default_rng(group.rank)
    population.rows[:] = rng.integers(2**63, size=population.rows.shape, dtype=np.uint64)
    block, writes, plain_seconds = memoryview(rng.bytes(1 << 24)), [], []
    for _ in range(repeats):
        writes.append(measured(group, partial(output.write, partial(file_arrays, job), population.share())))
        size = output.name.stat().st_size
        write = partial(group.on_root, partial(write_plainly, plain, size, block))
        plain_seconds.append(measured(group, write)[0])
        group.on_root(plain.unlink)
    share = population.rows.nbytes + population.families.nbytes
    reading = measured(group, lambda: (output.read(ANNEALING.read), output.read_share()))[1] - share
    ours, theirs = statistics.median(seconds for seconds, _ in writes), statistics.median(plain_seconds)
    rises = (max(group.collect(max(rise, 0))) / MB for rise in (max(rise for _, rise in writes), reading))
    times = f"{ours:.3f} | {theirs:.3f} | {ours / theirs:.2f}"
    return f"| {replicas} | {size / MB:.0f} | {times} | " + "{:.1f} | {:.1f} |".format(*rises)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--populations", type=float, nargs="+", default=[1e5, 1e6, 4e6])
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--folder", type=Path, default=Path(), help="on the file system to try")
    options, group = parser.parse_args(), world() or Group()
    # A real history of the default length goes into every checkpoint.
    problem = pampi.lattice((10, 10, 10), seed=1)
    job = group.on_root(lambda: pampi.anneal(problem, population=256, sweeps=30, seed=1)._job)
    path = options.folder / f"checkpoint-{group.share(secrets.token_hex(4))}.h5"
    say = partial(print, flush=True) if group.rank == 0 else lambda _: None
    kind = "parallel" if hdf5_versions()["parallel_hdf5"] else "serial"
    say(f"{group.size} ranks, {library_version()}, {kind} HDF5\n")
    say("| Replicas | MB | Checkpoint, s | Plain, s | Ratio | Extra MB, write | Extra MB, read |")
    say("|---" * 7 + "|")
    with group.guarded(), Output(path, group) as output:
        for replicas in options.populations:
            say(compare(output, job, int(replicas), options.repeats))
        group.on_root(path.unlink)


if __name__ == "__main__":
    main()

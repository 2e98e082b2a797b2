"""What the benchmarks share: instances, the peer, and plain tables."""

import csv
import os
import platform
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import pampi
from pampi.engines.builds import build_name

INSTANCES = Path(
    os.environ.get("PAMPI_INSTANCES", Path(__file__).resolve().parents[2] / "shared" / "instances")
)


def answers(prefix: str = "") -> list[dict[str, str]]:
    """The rows of the public instances' table of optima."""
    if not INSTANCES.is_dir():
        sys.exit(
            f"this benchmark needs the public instances in {INSTANCES}; PAMPI_INSTANCES names another folder"
        )
    with (INSTANCES / "answers.tsv").open() as table:
        return [row for row in csv.DictReader(table, delimiter="\t") if row["file"].startswith(prefix)]


def machine() -> str:
    info = Path("/proc/cpuinfo")
    names = (
        [line.split(":")[1].strip() for line in info.read_text().splitlines() if "model name" in line]
        if info.exists()
        else []
    )
    return f"{names[0] if names else platform.machine()}, {build_name()} kernels, pampi {pampi.__version__}"


def as_bqm(problem: pampi.Ising):
    import dimod

    bonds = (*problem.pairs.T, -problem.couplings)
    return dimod.BQM.from_numpy_vectors(-problem.fields, bonds, problem.offset, dimod.SPIN)


def regular_glass(spins: int, degree: int, seed: int) -> pampi.Ising:
    """A union of random matchings, with Σ J² at a site as on a cubic lattice. A few bonds may coincide."""
    rng = np.random.default_rng(seed)
    pairs = np.concatenate([rng.permutation(spins).reshape(-1, 2) for _ in range(degree)])
    return pampi.Ising(spins, pairs, rng.normal(size=len(pairs)) * np.sqrt(6 / degree))


def geometric_mean(values) -> tuple[float, float]:
    """With its relative standard error."""
    logs = np.log(values)
    return float(np.exp(logs.mean())), float(logs.std(ddof=1) / np.sqrt(len(logs)))


def print_row(*cells: object, header: bool = False) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    if header:
        print("|---" * len(cells) + "|")

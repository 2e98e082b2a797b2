"""The square Potts ferromagnet: speed beside a plain C loop, and its transitions against exact values.

Usage: python benchmarks/potts.py [speed] [crossing] [peaks]
"""

import ctypes
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import machine, print_row

import pampi

SIDE, ROUNDS = 32, 9
PLAIN_STEPS, PLAIN_SWEEPS = 300, 500
CROSSING = """
kind = "sizes"
lattice = "ferro:LxL,potts=3"
sizes = [12, 24]
temperatures = { from = 0.97, to = 1.02, count = 6 }
instances = 8
population = 10_000
steps = 150
sweeps = 3000
"""


def critical_beta(q: int) -> float:
    return float(np.log(1 + np.sqrt(q)))


def plain_loop(folder: str, level: str) -> ctypes.CDLL:
    source, library = Path(__file__).with_name("plain_potts.c"), Path(folder, f"plain{level}.so")
    flags = [level, "-march=native", "-shared", "-fPIC"]
    subprocess.run([os.environ.get("CC", "cc"), *flags, source, "-o", library, "-lm"], check=True)
    return ctypes.CDLL(str(library))


def plain_speed(library: ctypes.CDLL, q: int, beta: float, seed: int) -> float:
    states = np.random.default_rng(seed).integers(q, size=SIDE**2, dtype=np.uint8)
    betas = np.linspace(0, beta, PLAIN_STEPS)
    started = time.perf_counter()
    library.anneal(states.ctypes, SIDE, q, betas.ctypes, PLAIN_STEPS, PLAIN_SWEEPS, ctypes.c_uint64(seed))
    return SIDE**2 * PLAIN_STEPS * PLAIN_SWEEPS / (time.perf_counter() - started)


def own_speed(q: int, beta: float, seed: int) -> float:
    """Of a run at the default settings. The pilot and the heating count as time, but not as attempts."""
    result = pampi.anneal(pampi.lattice(f"ferro:{SIDE}x{SIDE},potts={q}"), beta=beta, seed=seed)
    sweeps = result.schedule[:, -1] @ result.steps["population"][-len(result.schedule) :]
    return SIDE**2 * sweeps / result.summary()["seconds"]


def speed() -> None:
    print_row("q", "pampi, attempts per ns", "plain C", "Ratio: median (range)", header=True)
    with tempfile.TemporaryDirectory() as folder:
        libraries = [plain_loop(folder, level) for level in ("-O2", "-O3")]
        library = max(libraries, key=lambda library: plain_speed(library, 3, 1.0, 0))
        for q in (3, 10):
            beta = 1.2 * critical_beta(q)
            own, plain = np.array(
                [(own_speed(q, beta, seed), plain_speed(library, q, beta, seed)) for seed in range(ROUNDS)]
            ).T
            ratio = "{1:.1f} ({0:.1f} to {2:.1f})".format(*np.quantile(own / plain, [0, 0.5, 1]))
            print_row(q, f"{np.median(own) / 1e9:.2f}", f"{np.median(plain) / 1e9:.2f}", ratio)


def crossing() -> None:
    print(f"Exact: T = {1 / critical_beta(3):.5f}")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.toml").write_text(CROSSING)
        command = [sys.executable, "-m", "pampi", "study", "study.toml", "-o", "study", "-q"]
        subprocess.run(command, cwd=folder, check=True)


def peak(energies: np.ndarray, chances: np.ndarray) -> float:
    """The top of a parabola through the logarithms of the highest values."""
    is_high = chances > 0.8 * chances.max()
    curvature, slope, _ = np.polyfit(energies[is_high], np.log(chances[is_high]), 2)
    return -slope / (2 * curvature)


def peaks() -> None:
    beta, ordered, disordered = critical_beta(10), -1.664252, -0.968203
    print_row("L", "Trusted", "Ordered peak", "Disordered peak", "Seconds", header=True)
    for side, sweeps in ((12, 20_000), (16, 50_000), (24, 150_000)):
        problem = pampi.lattice(f"ferro:{side}x{side},potts=10")
        result = pampi.anneal(problem, beta=beta, sweeps=sweeps, steps=600, seed=1)
        found = result.density(beta - np.log(10) / (side**2 * (disordered - ordered)))  # of equal weights
        energies, chances = found["energy"] / side**2, found["probability_density"]
        is_low = energies < (ordered + disordered) / 2
        places = (f"{peak(energies[own], chances[own]):.3f}" for own in (is_low, ~is_low))
        print_row(side, result.equilibrated, *places, f"{result.summary()['seconds']:.0f}")
    print_row("exact, for large L", "", f"{ordered:.3f}", f"{disordered:.3f}", "")


if __name__ == "__main__":
    print(machine(), end="\n\n")
    for name in sys.argv[1:] or ["speed"]:
        {"speed": speed, "crossing": crossing, "peaks": peaks}[name]()

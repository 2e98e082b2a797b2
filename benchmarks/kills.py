"""Kills a rank with SIGKILL again and again, and checks that nothing beyond the last checkpoint is lost.

    python benchmarks/kills.py [--kills 100] [--ranks 2 3] [--folder DIR]

The run writes a checkpoint at every step. Half of the kills come at a random moment, and the others are aimed
at a write. Needs the test tools; `--folder` chooses the file system to try.
"""

import argparse
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import launching
from restart.comparing import assert_same, steps_taken

import pampi

SETTINGS = {"population": 4000, "beta": 2, "steps": 100, "sweeps": 2000, "seed": 1}
RUN = ["run", "gaussian:6x6x6,seed=1", *(f"--{name}={value}" for name, value in SETTINGS.items())]
RUN += ["--schedule=linear", "--keep-population", "--quiet"]


def partial_files(path: Path) -> set[Path]:
    return set(path.parent.glob(f".{path.name}.*.tmp"))


def stamp(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None


def wait_for_checkpoint(path: Path, run: subprocess.Popen) -> None:
    last = stamp(path)
    launching.wait_until(lambda: stamp(path) != last or run.poll() is not None, "a checkpoint")


def rank_processes(launcher: int) -> list[int]:
    found = []
    for pid in launching.descendants(launcher):
        with suppress(OSError):
            if Path(f"/proc/{pid}/cmdline").read_bytes().split(b"\0")[1:3] == [b"-m", b"pampi"]:
                found.append(pid)
    return found


def kill_once(path: Path, ranks: int, aimed: bool) -> bool:
    """Starts or resumes the run, and kills one rank. False if the run ended first."""
    old, witness, killed = stamp(path), path.with_name("witness.h5"), False
    run = launching.start(["-m", "pampi", *RUN, "-o", path, "--resume", "--checkpoint-every=0"], ranks)
    try:
        for _ in range(random.randint(1, 3)):  # counted, so that the run advances on a slow machine too
            wait_for_checkpoint(path, run)
        victims = rank_processes(run.pid)
        time.sleep(random.uniform(0, 0.2))
        if aimed:
            launching.wait_until(lambda: partial_files(path) or run.poll() is not None, "a write", pause=1e-3)
            time.sleep(random.uniform(0, 0.03))
        with path.open("rb") as last:  # the open file stays what it is, whatever replaces it
            with suppress(ProcessLookupError, IndexError):
                os.kill(random.choice(victims), signal.SIGKILL)
                killed = True
            done = launching.finish(run)
            with witness.open("wb") as copy:
                shutil.copyfileobj(last, copy)
    finally:
        launching.kill(run)
    complete = pampi.load(path).complete  # this checks every checksum
    assert complete or (killed and stamp(path) != old), f"the run failed by itself: {done.stderr}"
    assert steps_taken(path) >= steps_taken(witness)
    return not complete


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--ranks", type=int, nargs="+", default=[2, 3])
    parser.add_argument("--folder", type=Path)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        path, unbroken = Path(folder, "run.h5"), Path(folder, "unbroken.h5")
        problem = pampi.lattice((6, 6, 6), seed=1)
        pampi.anneal(problem, output=unbroken, schedule="linear", keep_population=True, **SETTINGS)
        kills = in_writes = runs = 0
        while kills < options.kills or path.exists():
            if kills < options.kills and kill_once(path, random.choice(options.ranks), aimed=kills % 2 == 0):
                kills, in_writes = kills + 1, in_writes + bool(partial_files(path))
                print(f"kill {kills}: the checkpoint is at step {steps_taken(path)}", flush=True)
                continue
            pampi.resume(path)
            assert_same(path, unbroken)
            path.unlink()
            runs += 1
    print(f"{kills} kills, {in_writes} in a write; {runs} finished runs, each identical to the unbroken one")


if __name__ == "__main__":
    main()

"""Holds the verdict and the error bars against exact answers, at the default settings.

Usage: python benchmarks/calibration.py RECORD [SEEDS]

Each family is run at its hot and at its cold end, with a new instance for each seed. RECORD gets a line for
each run, so that the benchmark can be stopped and started again.
"""

import itertools
import json
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from common import machine, print_row

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from exact_families import FAMILIES, judged

ENDS = ("hot", "cold")


def one_run(key: tuple[str, str, int]) -> dict:
    trusted, distances, is_too_high = judged(*key)
    return {"format_version": 1, "key": key, "trusted": trusted, "distances": distances, "high": is_too_high}


def print_runs(label: str, runs: list[dict]) -> None:
    distances = np.array([run["distances"] for run in runs if run["trusted"]]).reshape(-1, 3)
    figures = ["", "", "", ""]
    if len(distances):
        figures = [
            f"{value:.2f}" for value in (*np.sqrt((distances**2).mean(axis=0)), np.abs(distances).max())
        ]
    print_row(label, len(runs), len(distances), *figures, sum(run["high"] for run in runs))


def main(record: Path, seeds: int) -> None:
    runs = [json.loads(line) for line in record.read_text().splitlines()] if record.exists() else []
    done = {tuple(run["key"]) for run in runs}
    keys = [(name, end, seed) for seed in range(seeds) for name in FAMILIES for end in ENDS]
    with ProcessPoolExecutor() as pool, record.open("a") as lines:
        for run in pool.map(one_run, [key for key in keys if key not in done]):
            print(json.dumps(run), file=lines, flush=True)
            runs.append(run)

    print(machine())
    scatters = ("ln Z", "energy", "specific heat")
    print_row("Family", "runs", "trusted", *scatters, "worst", "bounds too high", header=True)
    for name, end in itertools.product(FAMILIES, ENDS):
        print_runs(f"{name}, {end}", [run for run in runs if tuple(run["key"][:2]) == (name, end)])
    hiding = [FAMILIES[run["key"][0]].hides_a_phase and run["key"][1] == "cold" for run in runs]
    print_runs("no hidden phase", [run for run, hides in zip(runs, hiding, strict=True) if not hides])
    print_runs("a hidden phase", list(itertools.compress(runs, hiding)))
    print_runs("all", runs)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 24)

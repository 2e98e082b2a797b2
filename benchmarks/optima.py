"""Default settings on the public instances: the gap to the best known objective, and the time."""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from common import INSTANCES, answers, machine, print_row

GLASSES = "ea3d_gauss_delbono/L10/"


def run(row: dict[str, str], *options: str) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "pampi",
            "run",
            INSTANCES / row["file"],
            "-o",
            Path(folder, "run.h5"),
        ]
        command += [*row["options"].split(), *options, "--seed", "1", "--json", "--quiet"]
        return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "which", choices=["glasses", "large"], help="L = 10 at R = 2e4, or the rest above 350 spins"
    )
    glasses = parser.parse_args().which == "glasses"
    rows = (
        answers(GLASSES)
        if glasses
        else [r for r in answers() if int(r["spins"]) > 350 and GLASSES not in r["file"]]
    )

    print(f"{machine()}\n")
    print_row("File", "Spins", "Best known", "Found", "Gap", "Seconds", header=True)
    reached = 0
    for row in rows:
        found, known = run(row, *["-R", "2e4"] * glasses), float(row["best_objective"])
        is_minimised = found["best_objective"] == found["best_energy"]
        gap = (found["best_objective"] - known) * (1 if is_minimised else -1)
        reached += gap <= float(row["tolerance"])
        shown = "0" if abs(gap) <= float(row["tolerance"]) else f"{gap / abs(known):.3%}"
        print_row(
            row["file"],
            row["spins"],
            row["best_objective"],
            f"{found['best_objective']:.9g}",
            shown,
            f"{found['seconds']:.1f}",
        )
    print(f"\n{reached} of {len(rows)} reached")


if __name__ == "__main__":
    main()

"""The paper's claims, checked against the folder of a finished study of its five schedules and `auto`.

python benchmarks/paper_claims.py FOLDER
"""

import csv
import json
import sys
from pathlib import Path

import numpy as np

import pampi

ZETAS = ["zeta1", "zeta2", "zeta3"]
GROUPS = {name: [name] for name in ("linear", "culling", *ZETAS, "auto")} | {"friction": ZETAS}
PAIRS = [
    ("culling", "friction"), ("linear", "culling"), ("zeta1", "zeta2"), ("zeta1", "zeta3"),
    ("zeta2", "zeta3"), ("zeta2", "auto"),
]  # fmt: skip


def read(file):
    with file.open(newline="") as stream:
        return list(csv.DictReader(stream))


def by_instance(cells, key, group):
    """A row for each instance, and a column for each schedule of the group."""
    return np.array([[float(c[key]) for c in cells if c["schedule"] == name] for name in GROUPS[group]]).T


def mean_and_error(samples):
    return np.mean(samples), np.std(samples, ddof=1) / np.sqrt(len(samples))


def chance(cells, group):
    errors = by_instance(cells, "ground_state_chance_err", group)
    mean = by_instance(cells, "ground_state_chance", group).mean()
    return f"{mean:.2f} ± {np.linalg.norm(errors) / errors.size:.2f}"


def ratio(cells, key, first, second):
    """The geometric mean over instances, with the range of one error in its logarithm, from their scatter."""
    above, below = (np.log(by_instance(cells, key, group)).mean(axis=1) for group in (first, second))
    mean, error = mean_and_error(above - below)
    return "{:.2f} ({:.2f} to {:.2f})".format(*np.exp([mean, mean - error, mean + error]))


def report_budget(cells, population):
    hardest = sorted({int(cell["bin"]) for cell in cells})[-2:]
    hard = [cell for cell in cells if int(cell["bin"]) in hardest]
    print(f"schedule: rho_f, cases of rho_f > R, rho_t, ground state in all bins and in bins {hardest}")
    for group in GROUPS:
        rho_f, rho_t = (by_instance(cells, key, group) for key in ("rho_f", "rho_t"))
        print(
            f"  {group}: {np.exp(np.log(rho_f).mean()):.0f}, {(rho_f > population).sum()} of {rho_f.size}, "
            f"{np.exp(np.log(rho_t).mean()):.0f}, {chance(cells, group)}, {chance(hard, group)}"
        )
    print("ratios of rho_f and of rho_t")
    for pair in PAIRS:
        print(f"  {' / '.join(pair)}: {ratio(cells, 'rho_f', *pair)}, {ratio(cells, 'rho_t', *pair)}")


def main(folder):
    cells = read(folder / "methods.csv")
    population = json.loads((folder / "study.json").read_text())["shared"]["population"]
    for sweeps in sorted({float(cell["sweeps"]) for cell in cells}):
        print(f"{sweeps:g} sweeps, R = {population}")
        report_budget([cell for cell in cells if float(cell["sweeps"]) == sweeps], population)
    pilots = [pampi.load(file).summary() for file in folder.glob("tasks/pilot-*.h5")]
    for key in ("tau_peak_beta", "tau_peak"):
        print("{}: {:.3f} ± {:.3f}".format(key, *mean_and_error([pilot[key] for pilot in pilots])))
    for row in read(folder / "disorder.csv"):
        beta, value, error = (float(row[key]) for key in ("beta", "identity", "identity_err"))
        print(f"identity at beta = {beta:g}: {value:.3f} ± {error:.3f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))

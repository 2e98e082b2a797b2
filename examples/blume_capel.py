"""Orders the Blume–Capel model, once through its first-order line and once round it.

H = −J Σ sᵢsⱼ + D Σ sᵢ², with s = −1, 0 or 1, so the parameters are (βJ, βD). At βJ = 2.5 the square lattice
changes abruptly from vacancies to order, near D = 2J. The line of such changes ends at a tricritical point,
near (1.64, 3.23). On its warm side the change is continuous, and a population can follow it.
"""

import argparse
import json

import pampi

SIDE = 16
EMPTY, ORDERED = (2.5, 5.4), (2.5, 4.8)
PATHS = {
    "through": [(0, EMPTY[1]), EMPTY, ORDERED],
    "round": [(0, EMPTY[1]), EMPTY, (0.9, 2.2), (0.9, 0.6), ORDERED],
}


def blume_capel():
    """The terms that βJ and βD multiply."""
    bonds = pampi.lattice(f"ferro:{SIDE}x{SIDE},blume-capel=0")
    crystal_field = pampi.Discrete(SIDE**2, [], [], bonds.table, fields=[-1, 0, -1])
    return pampi.Terms({"J": bonds, "D": crystal_field})


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    found = {name: pampi.anneal(blume_capel(), path=path, seed=options.seed) for name, path in PATHS.items()}
    if options.json:
        print(json.dumps({name: result.summary() for name, result in found.items()}))
        return
    for name, result in found.items():
        vacancies = result.steps["state_1"][-1]
        print(f"{name}: ln Z = {result.log_z:.2f} ± {result.log_z_err:.2f}, with {vacancies:.1%} vacancies")
        print(f"  {result.verdict}")


if __name__ == "__main__":
    main()

"""Time the reading of files of growing size. Linear time shows as a constant cost per line."""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

from pampi.files import read_instance


def write_bonds(path: Path, bonds: int, separator: str) -> None:
    """A graph of degree 6 with Gaussian couplings in full precision, its lines in random order."""
    rng = np.random.default_rng(0)
    spins = bonds // 3
    reach, first = np.divmod(rng.permutation(3 * spins), spins)
    columns = first.tolist(), ((first + reach + 1) % spins).tolist(), rng.normal(size=len(first)).tolist()
    with path.open("w") as stream:
        stream.writelines(f"{i}{separator}{j}{separator}{w!r}\n" for i, j, w in zip(*columns, strict=True))


def write_clauses(path: Path, clauses: int, separator: str) -> None:
    """Random 3-SAT, with four clauses to a variable."""
    rng = np.random.default_rng(0)
    variables = clauses // 4
    literals = rng.integers(1, variables + 1, (clauses, 3)) * rng.choice([-1, 1], (clauses, 3))
    with path.open("w") as stream:
        stream.write(f"p cnf {variables} {clauses}\n")
        stream.writelines(separator.join(map(str, [*clause, 0])) + "\n" for clause in literals.tolist())


WRITERS = {"bonds": write_bonds, "clauses": write_clauses}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=float, nargs="+", default=[3e5, 1e6, 3e6])
    parser.add_argument("--of", choices=WRITERS, default="bonds")
    parser.add_argument("--separator", default=" ")
    options = parser.parse_args()
    print(f"{options.of:>10} {'MB':>7} {'seconds':>8} {'us/line':>8}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "instance.txt"
        for size in options.lines:
            lines = int(size)
            WRITERS[options.of](path, lines, options.separator)
            start = time.perf_counter()
            read_instance(path)
            seconds = time.perf_counter() - start
            print(f"{lines:10d} {path.stat().st_size / 1e6:7.1f} {seconds:8.2f} {1e6 * seconds / lines:8.2f}")


if __name__ == "__main__":
    main()

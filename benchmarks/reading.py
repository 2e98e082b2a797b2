"""Time the reading of edge lists of growing size. Linear time shows as a constant cost per bond."""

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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bonds", type=float, nargs="+", default=[3e5, 1e6, 3e6])
    parser.add_argument("--separator", default=" ")
    options = parser.parse_args()
    print(f"{'bonds':>10} {'MB':>7} {'seconds':>8} {'us/bond':>8}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "bonds.txt"
        for size in options.bonds:
            write_bonds(path, int(size), options.separator)
            start = time.perf_counter()
            bonds = len(read_instance(path).couplings)
            seconds = time.perf_counter() - start
            print(f"{bonds:10d} {path.stat().st_size / 1e6:7.1f} {seconds:8.2f} {1e6 * seconds / bonds:8.2f}")


if __name__ == "__main__":
    main()

"""Known optima: a CSV or TSV table with the columns file and best_objective, and maybe tolerance."""

from pathlib import Path
from typing import NamedTuple

from pampi.base import values
from pampi.base.errors import InputError
from pampi.files.grid import rows_from_heading
from pampi.files.source import Source


class Optimum(NamedTuple):
    objective: float
    tolerance: float

    @classmethod
    def exact(cls, objective: float) -> "Optimum":
        return cls(objective, 1e-9 * abs(objective))


def read_optima(path: Path, instances: dict[str, str], tolerance: float | None) -> dict[str, Optimum]:
    """A row names an instance by its path from the table's folder, or by its name in the study."""
    (first, *rows), delimiter = rows_from_heading(Source(path), _is_heading)
    header = [_key(name) for name in first[1]]
    if not {"file", "best_objective"} <= set(header):
        raise InputError(f"{path} needs the columns file and best_objective")
    names = {Path(source).resolve(): name for name, source in instances.items()}
    optima: dict[str, Optimum] = {}
    for _, cells in rows:
        row = dict(zip(header, [*cells, *[""] * len(header)], strict=False))
        file = row["file"]
        name = file if file in instances else names.get((path.parent / file).resolve())
        if name is None:
            continue
        if any(cells[len(header) :]):
            raise InputError(
                f"{path} has more cells than columns in the row of {file}; is there a decimal comma?"
            )
        objective = _number(path, file, row["best_objective"], delimiter)
        if tolerance is not None:
            optimum = Optimum(objective, tolerance)
        elif row.get("tolerance"):
            optimum = Optimum(objective, _number(path, file, row["tolerance"], delimiter))
        else:
            optimum = Optimum.exact(objective)
        if optima.setdefault(name, optimum) != optimum:
            raise InputError(f"{path} gives two optima for {file}")
    if not optima:
        raise InputError(f"{path} names none of the study's instances")
    return optima


def _is_heading(words: list[str]) -> bool:
    return "best_objective" in _key(" ".join(words)) and not words[0].startswith("#")


def _key(text: str) -> str:
    return "_".join(text.lower().split())


def _number(path: Path, file: str, text: str, delimiter: str) -> float:
    if delimiter == ";":  # such tables come from countries with a decimal comma
        text = text.replace(",", ".")
    return values.real(f"a number for {file} in {path}", text)

"""The problems of the `solve` benchmark, with their best known objectives."""

import csv
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from common import INSTANCES, answers

import pampi
from pampi.cli.parser import parse
from pampi.files.named import READING_OPTIONS, named_problem

CONVENTIONS = {
    "gset": "maxcut",
    "chimera_tnac4o": "ising-plus",
    "wishart": "ising-plus",
    "xorsat_3r3x": "ising-plus",
}
DENSE = "dense QUBO, 1000 variables"


@dataclass
class Case:
    name: str
    """A file among the public instances, a lattice, or DENSE."""
    options: str = ""
    spins: int = 0
    best_known: float | None = None
    tolerance: float = 0.0

    @property
    def key(self) -> str:
        return f"{self.name} {self.options}".strip()

    @cached_property
    def problem(self) -> pampi.Ising:
        if self.name == DENSE:
            weights = np.triu(np.random.default_rng(1).integers(-100, 101, (1000, 1000)))
            return pampi.from_matrix(weights, convention="qubo")
        source = str(INSTANCES / self.name) if self.best_known is not None else self.name
        _, flags = parse(["solve", source, *self.options.split()])
        return named_problem(source, {key: flags[key] for key in READING_OPTIONS if key in flags}, len)

    @property
    def goal(self) -> float:
        """The energy at which the best known objective counts as reached."""
        if self.best_known is None:
            return -math.inf
        return self.problem.objective(self.best_known) + self.tolerance


def public_cases() -> list[Case]:
    rows = answers()
    with (INSTANCES / "answers-more.tsv").open() as table:
        for row in csv.DictReader(table, delimiter="\t"):
            if convention := CONVENTIONS.get(row["file"].partition("/")[0]):
                rows.append(row | {"options": f"--convention {convention}", "spins": row["variables"]})
    return [
        Case(
            row["file"],
            row["options"],
            int(row["spins"]),
            float(row["best_objective"]),
            float(row["tolerance"]),
        )
        for row in rows
    ]

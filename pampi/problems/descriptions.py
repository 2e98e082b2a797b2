"""A generated model in words, such as gaussian:10x10x10,seed=1,open,field=0.5."""

import math
import re
from dataclasses import dataclass, fields
from typing import Any, Self

from pampi.base import values
from pampi.base.errors import InputError
from pampi.problems.discrete import MAX_STATES
from pampi.problems.geometry import CELLS, HYPERCUBIC, Geometry
from pampi.problems.sites import MAX_SPINS

COUPLINGS = ("gaussian", "pmj", "ferro", "antiferro")
BOUNDARIES = ("periodic", "open", "antiperiodic", "thermal")
GRAPHS = (HYPERCUBIC, *CELLS, "complete", "regular")
MAX_BONDS = 4 * MAX_SPINS
EXAMPLE = "gaussian:10x10x10,seed=1"
ADVICE = (
    f"write KIND:SIDES[,OPTION...] as in {EXAMPLE}, where KIND is one of {', '.join(COUPLINGS)}, and the "
    f"options are seed=N, {'|'.join(BOUNDARIES[1:])}, {'|'.join(GRAPHS[1:])}=K, field=H, random-field=S, "
    "dilution=P, and potts=Q|clock=Q|blume-capel=D"
)
_NUMBERS = {"seed": int, "regular": int, "field": float, "random-field": float, "dilution": float}
_MODELS = {"potts": int, "clock": int, "blume-capel": float}


@dataclass
class Description:
    """Making one checks it."""

    couplings: str
    sides: Any
    graph: str = HYPERCUBIC
    degree: int | None = None  # of a regular graph
    seed: int = 0
    boundary: str = "periodic"
    field: float = 0.0
    random_field: float = 0.0
    dilution: float = 0.0
    model: tuple[str, float] | None = None  # of sites with more states than two, and its number

    @classmethod
    def read(cls, text: str) -> Self:
        couplings, _, rest = text.partition(":")
        shape, *options = rest.split(",")
        given: list[tuple[str, Any]] = []
        try:
            if couplings not in COUPLINGS or not re.fullmatch(r"[0-9]{1,9}(x[0-9]{1,9})*", shape):
                raise ValueError(text)
            for option in options:
                given += _meaning(option)
        except (KeyError, ValueError):
            raise InputError(f"{text!r} is not a lattice: {ADVICE}") from None
        if len(dict(given)) < len(given):
            raise InputError(f"{text!r} gives one option twice, or two kinds of boundary, graph or model")
        return cls(couplings, [int(side) for side in shape.split("x")], **dict(given))

    def __post_init__(self) -> None:
        values.choice("couplings", self.couplings, COUPLINGS)
        values.choice("graph", self.graph, GRAPHS)
        self.seed = values.seed("a lattice's seed", self.seed)
        self.field = values.real("field", self.field)
        self.random_field = values.real("random-field", self.random_field, 0)
        self.dilution = values.real("dilution", self.dilution, 0, 1)
        self.sides = [
            values.whole("a side", side, 1, MAX_SPINS) for side in values.items("shape", self.sides, "x")
        ]
        if not 1 <= len(self.sides) <= 4:
            raise InputError(f"a lattice has 1 to 4 sides, not {len(self.sides)}")
        if (self.graph == "regular") != (self.degree is not None):
            raise InputError("a regular graph needs a degree, and no other graph takes one")
        if self.degree is not None:
            self.degree = values.whole("the degree of a regular graph", self.degree, 1)
        if not self.geometry and (len(self.sides) > 1 or self.boundary != "periodic"):
            raise InputError(f"a {self.graph} graph takes one side, its number of sites, and has no boundary")
        if self.boundary == "antiperiodic" and self.sides[0] == 1:
            raise InputError("the first side of an antiperiodic lattice must be at least 2")
        if self.model:
            name, number = self.model
            values.real(name, number) if name == "blume-capel" else values.whole(name, number, 2, MAX_STATES)
            if self.boundary == "thermal":
                raise InputError(f"thermal boundaries are for Ising spins, not for {name}")
        if self.sites > MAX_SPINS:
            raise InputError(f"a lattice of {self.sites} spins is above the limit of {MAX_SPINS}")
        if not self.geometry and self.sites * (self.degree or self.sites - 1) // 2 > MAX_BONDS:
            raise InputError(f"this {self.graph} graph is above the limit of {MAX_BONDS} bonds")

    def __str__(self) -> str:
        words = [f"{self.couplings}:{'x'.join(map(str, self.sides))}"]
        words += [f"regular={self.degree}" if self.degree else self.graph] * (self.graph != HYPERCUBIC)
        words += [f"seed={self.seed}"] * self.is_random + [self.boundary] * (self.boundary != "periodic")
        words += ["{}={}".format(*self.model)] if self.model else []
        numbers = {each.name: getattr(self, each.name) for each in fields(self) if each.default == 0}
        del numbers["seed"]
        return ",".join(
            words + [f"{name.replace('_', '-')}={value}" for name, value in numbers.items() if value]
        )

    @property
    def geometry(self) -> Geometry | None:
        if self.graph in ("complete", "regular"):
            return None
        return Geometry.of(
            self.sides, self.boundary == "antiperiodic", self.graph, self.boundary == "thermal"
        )

    @property
    def sites(self) -> int:
        return self.geometry.sites if self.geometry else math.prod(self.sides)

    @property
    def is_random(self) -> bool:
        return self.couplings in ("gaussian", "pmj") or bool(
            self.degree or self.random_field or self.dilution
        )

    @property
    def has_identity(self) -> bool:
        """Whether e = −β(z/2)(1 − q_link) holds. A bond round a side of 1 or 2 may be the sum of two."""
        has_double_bonds = 2 in self.sides or (1 in self.sides and self.graph in CELLS)
        has_unit_variance = self.couplings == "gaussian" and self.graph != "complete" and not has_double_bonds
        return has_unit_variance and not (self.field or self.random_field or self.model)


def _meaning(option: str) -> list[tuple[str, Any]]:
    if option in BOUNDARIES:
        return [("boundary", option)]
    if option in GRAPHS and option != "regular":
        return [("graph", option)]
    name, _, text = option.partition("=")
    if name in _MODELS:
        return [("model", (name, _MODELS[name](text)))]
    number = _NUMBERS[name](text)
    return [("graph", name), ("degree", number)] if name == "regular" else [(name.replace("-", "_"), number)]


def is_lattice_description(text: str) -> bool:
    """True of a misspelt kind too, which deserves better than a missing file's message."""
    kind, colon, rest = text.partition(":")
    return bool(
        colon and (kind in COUPLINGS or ("/" not in kind and re.fullmatch(r"\d+(x\d+)+(,.*)?", rest)))
    )

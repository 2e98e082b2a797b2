"""A study of sizes, as its TOML file describes it."""

import re
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pampi.annealing.job.settings import (
    DEFAULT_STEPS,
    DEFAULT_SWEEPS,
    MAX_POPULATION,
    SCHEDULE_NAMES,
    Settings,
)
from pampi.annealing.moves import AUTO, FLIPS
from pampi.annealing.observables.shares import sector_names
from pampi.base import values
from pampi.base.arrays import JsonObject
from pampi.base.errors import InputError, within
from pampi.files.toml import checked_keys
from pampi.problems.descriptions import COUPLINGS, Description
from pampi.problems.lattices import described_lattice, generated
from pampi.problems.sites import SiteTerm
from pampi.studies.protocol import TomlTable, seed_for

RUN_KEYS = ("population", "sweeps", "steps", "schedule", "resampling", "order", "update", "moves")
SIZE_KEYS = ("instances", "reruns", "most_population", *RUN_KEYS)
TOP_KEYS = ("lattice", "sizes", "temperatures", "betas", "order_parameter", "q0", "seed", "size", *SIZE_KEYS)
RANGE_KEYS = ("from", "to", "count")
DEFAULT_RERUNS, MOST_RERUNS = 4, 20
DEFAULT_GROWTH = 128  # of the population, over all reruns
DEFAULT_Q0 = 0.2
ORDER_PARAMETERS = ("m", "q", "staggered", "replicon")
SMALLEST_SIZE = 3  # a periodic side of 2 joins its sites twice
MOST_TEMPERATURES = 1000


@dataclass(frozen=True)
class RunSettings:
    """The settings of each instance's first run."""

    population: int
    sweeps: float
    steps: int
    schedule: str
    resampling: str
    order: str
    update: str
    moves: tuple[str, ...]


@dataclass(frozen=True)
class Size:
    length: int
    instances: int
    reruns: int  # the most that one instance gets
    effort: RunSettings
    may_add_droplets: bool  # as a single run would, with no moves given or with `auto`
    most_population: int  # of a rerun


@dataclass(frozen=True)
class SizesSpec:
    lattice: str  # a description with L for the size, such as pmj:LxLxL
    sizes: list[Size]  # smallest first
    betas: list[float]  # hottest first
    speaks_of_beta: bool  # the file gave β, not T
    order_parameter: str
    seed: int
    q0: float  # I(q₀) is the weight of |q| ≤ q₀

    def described(self, length: int | None = None) -> Description:
        return _described(self.lattice, length or self.sizes[0].length)

    @property
    def is_clean(self) -> bool:
        """Without disorder, the instances are independent runs of one problem."""
        return not self.described().is_random

    @property
    def has_identity(self) -> bool:
        """With dilution, each instance has another z."""
        return self.described().has_identity and not self.described().dilution

    @property
    def ratios(self) -> tuple[str, ...]:
        """Those whose curves cross. ξ needs a lattice, and the replicon has no Binder ratio."""
        return ("xi_over_l",) * bool(self.described().geometry) + ("binder",) * (
            self.order_parameter != "replicon"
        )

    @property
    def sectors(self) -> list[str]:
        lattice = self.described()
        return sector_names(len(lattice.sides)) if lattice.boundary == "thermal" else []

    def fixed(self) -> JsonObject:
        """What must not change once a study has begun, beside each size's effort."""
        return {"lattice": self.lattice, "betas": self.betas, "seed": self.seed}

    def spins(self, length: int) -> int:
        return self.described(length).sites

    def instance_name(self, length: int, number: int) -> str:
        """As `pampi run` takes it. Sizes get unrelated seeds, or they would share their first couplings."""
        name = self.lattice.replace("L", str(length))
        if self.is_clean:
            return name
        return f"{name},seed={seed_for(self.seed, f'instance-{length}-{number}')}"

    def instance(self, length: int, number: int) -> SiteTerm:
        return described_lattice(self.instance_name(length, number))


def spec_of(path: Path, table: TomlTable) -> SizesSpec:
    top = checked_keys(path, table, TOP_KEYS)
    for key in ("temperatures", "betas"):
        if isinstance(top.get(key), dict):
            checked_keys(path, top[key], RANGE_KEYS)
    with within(path):
        lengths = _lengths(top.get("sizes", []))
        own = _own_tables(top.get("size", {}), lengths)
    own = {length: checked_keys(path, given, SIZE_KEYS) for length, given in own.items()}
    with within(path):
        lattice, betas = _lattice(top.get("lattice"), lengths), _betas(top)
        shared = {key: top[key] for key in SIZE_KEYS if key in top}
        sizes = []
        for length in lengths:
            with within(f"size {length}"):
                sizes.append(_size(length, shared | own.get(length, {}), len(betas)))
        order_parameter = _order_parameter(top, [_described(lattice, length) for length in lengths])
        seed = values.whole("seed", top.get("seed", 0), 0)
        q0 = values.real("q0", top.get("q0", DEFAULT_Q0), 0, 1)
    return SizesSpec(lattice, sizes, betas, "betas" in top, order_parameter, seed, q0)


def _lengths(given: Any) -> list[int]:
    listed = given if isinstance(given, list) else [given]
    if not listed:
        raise InputError("give the sizes, as in sizes = [4, 6, 8]")
    return sorted({values.whole("a size", length, SMALLEST_SIZE, 10**7) for length in listed})


def _own_tables(given: Any, lengths: list[int]) -> dict[int, TomlTable]:
    if not isinstance(given, dict) or not all(re.fullmatch("[0-9]{1,9}", name) for name in given):
        raise InputError(f"a size's own settings go under a line such as [size.{lengths[-1]}]")
    for name in given:
        if name not in map(str, lengths):
            raise InputError(f"[size.{name}] is not one of the sizes: add {name} to them, or remove it")
    return {int(name): table for name, table in given.items()}


def _described(lattice: str, length: int) -> Description:
    return Description.read(lattice.replace("L", str(length)))


def _lattice(given: Any, lengths: list[int]) -> str:
    side, text = "(?:L|[0-9]{1,9})", str(given)
    if ",seed" in text:
        raise InputError("the lattice takes no seed here: those of the instances follow from `seed`")
    found = re.fullmatch(rf"(?:{'|'.join(COUPLINGS)}):({side}(?:x{side}){{0,3}})(?:,[^L]*)?", text)
    if not found or "L" not in found[1]:
        raise InputError(
            'give the lattice with L for the size, as in lattice = "pmj:LxLxL", with any options after it; '
            f"the couplings are one of {', '.join(COUPLINGS)}"
        )
    if any(int(side) > lengths[0] for side in found[1].split("x") if side != "L"):
        raise InputError(f"L must be the longest side of {text}, but the smallest size is {lengths[0]}")
    return text


def _order_parameter(top: TomlTable, lattices: list[Description]) -> str:
    """The default is the first that the lattice has, of those that suit its couplings."""
    first = lattices[0]
    has_field, is_twisted = (
        bool(first.field or first.random_field),
        first.boundary in ("antiperiodic", "thermal"),
    )
    has_sublattices = all(
        generated(replace(each, dilution=0)).is_antiferromagnet
        for each in lattices
        if first.couplings == "antiferro"
    )
    obstacles = {
        "m": (is_twisted and f"m has no correlation length on a lattice that is {first.boundary}")
        or (first.field and "m has no transition in a uniform field"),
        "staggered": not (first.couplings == "antiferro" and has_sublattices)
        and "staggered order needs an antiferromagnet on two sublattices, at every size",
        "q": has_field and "in a field, q has a mean, and its ratios show no transition",
        "replicon": not has_field and "the replicon is measured only in a field",
    }
    if first.model and has_field:
        raise InputError("a study of sizes has no order parameter for q-state sites in a field")
    possible = [name for name, obstacle in obstacles.items() if not obstacle]
    natural = next(name for name in possible if name != "m" or first.couplings == "ferro")
    chosen = values.choice("order_parameter", top.get("order_parameter", natural), ORDER_PARAMETERS)
    if obstacles[chosen]:
        raise InputError(f'{obstacles[chosen]}: use order_parameter = "{natural}"')
    return chosen


def _betas(top: TomlTable) -> list[float]:
    if ("temperatures" in top) == ("betas" in top):
        raise InputError("give either temperatures or betas")
    name = "betas" if "betas" in top else "temperatures"
    given = top[name]
    numbers = _evenly_spaced(name, given) if isinstance(given, dict) else values.items(name, given)
    numbers = [values.real(f"each of the {name}", number, 1e-6, 1e6) for number in numbers]
    if not 1 <= len(numbers) <= MOST_TEMPERATURES:
        raise InputError(f"give from 1 to {MOST_TEMPERATURES} {name}, not {len(numbers)}")
    betas = sorted(set(numbers if name == "betas" else [1 / number for number in numbers]))
    if np.any(np.diff(betas) < 1e-8 * np.array(betas[1:])):
        raise InputError(f"two of the {name} differ only by rounding: remove one")
    return betas


def _evenly_spaced(name: str, given: TomlTable) -> list[float]:
    """Rounded, so that a range and the list of its values are the same study."""
    if set(given) != set(RANGE_KEYS):
        raise InputError(f"a range of {name} needs all of from, to and count")
    first, last = values.real("from", given["from"]), values.real("to", given["to"])
    count = values.whole("count", given["count"], 2, MOST_TEMPERATURES)
    return [float(f"{number:.12g}") for number in np.linspace(first, last, count)]


def _size(length: int, given: TomlTable, temperatures: int) -> Size:
    if "instances" not in given:
        raise InputError("say how many instances to run, as in instances = 1000")
    defaults = {"steps": max(DEFAULT_STEPS, 2 * temperatures), "sweeps": DEFAULT_SWEEPS, "moves": FLIPS}
    checked = asdict(Settings.from_mapping(defaults | {key: given[key] for key in RUN_KEYS if key in given}))
    effort = RunSettings(**{key: checked[key] for key in RUN_KEYS})
    values.choice("schedule", effort.schedule, SCHEDULE_NAMES)
    if effort.steps < temperatures:
        raise InputError(f"each of the {temperatures} temperatures needs a step, but steps is {effort.steps}")
    instances = values.whole("instances", given["instances"], 2, 10**6)
    reruns = values.whole("reruns", given.get("reruns", DEFAULT_RERUNS), 0, MOST_RERUNS)
    may_add_droplets = effort.moves == AUTO or (effort.schedule == "auto" and "moves" not in given)
    usual_most = min(effort.population * max(DEFAULT_GROWTH, 2**reruns), MAX_POPULATION)
    most = values.whole(
        "most_population", given.get("most_population", usual_most), effort.population, MAX_POPULATION
    )
    return Size(length, instances, reruns, effort, may_add_droplets, most)

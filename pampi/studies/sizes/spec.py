"""A study of sizes, as its TOML file describes it."""

import math
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pampi.annealing.job.settings import DEFAULT_STEPS, DEFAULT_SWEEPS, SCHEDULE_NAMES, Settings
from pampi.annealing.moves import AUTO, FLIPS
from pampi.base import values
from pampi.base.arrays import JsonObject
from pampi.base.errors import InputError, within
from pampi.files.toml import checked_keys
from pampi.problems.ising import Ising
from pampi.problems.lattices import BOUNDARIES, COUPLINGS, described_lattice
from pampi.studies.protocol import TomlTable, seed_for

RUN_KEYS = ("population", "sweeps", "steps", "schedule", "resampling", "order", "update", "moves")
SIZE_KEYS = ("instances", "reruns", *RUN_KEYS)
TOP_KEYS = ("lattice", "sizes", "temperatures", "betas", "order_parameter", "seed", "size", *SIZE_KEYS)
RANGE_KEYS = ("from", "to", "count")
DEFAULT_RERUNS = 4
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

    def population(self, rerun: int) -> int:
        """Each rerun doubles it. The first run is rerun 0."""
        return int(self.effort.population * 2**rerun)


@dataclass(frozen=True)
class SizesSpec:
    lattice: str  # a description with L for the size, such as pmj:LxLxL
    sizes: list[Size]  # smallest first
    betas: list[float]  # hottest first
    speaks_of_beta: bool  # the file gave β, not T
    order_parameter: str  # "m" or "q"
    seed: int

    @property
    def couplings(self) -> str:
        return self.lattice.partition(":")[0]

    @property
    def is_clean(self) -> bool:
        """Without disorder, the instances are independent runs of one problem."""
        return self.couplings == "ferro"

    @property
    def has_identity(self) -> bool:
        """Whether e = −β(z/2)(1 − q_link) holds. A bond round a side of 2 is the sum of two couplings."""
        return self.couplings == "gaussian" and "2" not in self._sides

    @property
    def _sides(self) -> list[str]:
        return re.split("[:,]", self.lattice)[1].split("x")

    def fixed(self) -> JsonObject:
        """What must not change once a study has begun, beside each size's effort."""
        return {"lattice": self.lattice, "betas": self.betas, "seed": self.seed}

    def spins(self, length: int) -> int:
        return math.prod(length if side == "L" else int(side) for side in self._sides)

    def instance_name(self, length: int, number: int) -> str:
        """As `pampi run` takes it. Sizes get unrelated seeds, or they would share their first couplings."""
        name = self.lattice.replace("L", str(length))
        if self.is_clean:
            return name
        return f"{name},seed={seed_for(self.seed, f'instance-{length}-{number}')}"

    def instance(self, length: int, number: int) -> Ising:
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
        lattice, betas = _lattice(top.get("lattice"), lengths[0]), _betas(top)
        shared = {key: top[key] for key in SIZE_KEYS if key in top}
        sizes = []
        for length in lengths:
            with within(f"size {length}"):
                sizes.append(_size(length, shared | own.get(length, {}), len(betas)))
        order_parameter = _order_parameter(top, lattice)
        seed = values.whole("seed", top.get("seed", 0), 0)
    return SizesSpec(lattice, sizes, betas, "betas" in top, order_parameter, seed)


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


def _lattice(given: Any, smallest: int) -> str:
    side = "(?:L|[0-9]{1,9})"
    pattern = rf"(?:{'|'.join(COUPLINGS)}):({side}(?:x{side}){{0,3}})(?:,(?:{'|'.join(BOUNDARIES)}))?"
    text = str(given)
    if ",seed" in text:
        raise InputError("the lattice takes no seed here: those of the instances follow from `seed`")
    if ",field" in text:
        raise InputError("the lattice takes no field here: the ratios that cross suppose that there is none")
    found = re.fullmatch(pattern, text)
    if not found or "L" not in found[1]:
        raise InputError(
            'give the lattice with L for the size, as in lattice = "pmj:LxLxL", and perhaps ,open or '
            f",antiperiodic after it; the couplings are one of {', '.join(COUPLINGS)}"
        )
    if any(int(side) > smallest for side in found[1].split("x") if side != "L"):
        raise InputError(f"L must be the longest side of {text}, but the smallest size is {smallest}")
    return text


def _order_parameter(top: TomlTable, lattice: str) -> str:
    is_antiperiodic = lattice.endswith(",antiperiodic")
    natural = "m" if lattice.startswith("ferro") and not is_antiperiodic else "q"
    chosen = values.choice("order_parameter", top.get("order_parameter", natural), ("m", "q"))
    if chosen == "m" and is_antiperiodic:
        raise InputError('m has no correlation length on an antiperiodic lattice: use order_parameter = "q"')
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
    reruns = values.whole("reruns", given.get("reruns", DEFAULT_RERUNS), 0, 20)
    may_add_droplets = effort.moves == AUTO or (effort.schedule == "auto" and "moves" not in given)
    return Size(length, instances, reruns, effort, may_add_droplets)

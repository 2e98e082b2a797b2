"""A study of methods, as its TOML file describes it."""

import glob
import itertools
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pampi.annealing.job.settings import DEFAULT_SWEEPS, SCHEDULE_NAMES, PilotSettings, Settings
from pampi.base import values
from pampi.base.arrays import JsonObject
from pampi.base.errors import InputError, within
from pampi.files.named import READING_OPTIONS
from pampi.files.toml import checked_keys
from pampi.problems.descriptions import Description
from pampi.problems.lattices import described_lattice
from pampi.studies.methods.optima import Optimum, read_optima
from pampi.studies.protocol import TomlTable

SHARED = ("population", "beta", "steps", "order", "update")
TOP_KEYS = (
    *SHARED,
    "schedules",
    "sweeps",
    "resampling",
    "runs",
    "seed",
    "keep_runs",
    "instances",
    "hardness",
    "pilot",
)
INSTANCE_KEYS = ("files", "lattice", "count", "optima", "tolerance", "gaussian", *READING_OPTIONS)
HARDNESS_KEYS = ("population", "sweeps", "steps", "order", "update", "bins", "per_bin")
PILOT_KEYS = ("population", "culling", "settle", "sweeps", "window", "probe_every", "runs")


class Method(NamedTuple):
    schedule: str
    sweeps: float
    resampling: str


@dataclass(frozen=True)
class Shared:
    """The settings that all methods have in common."""

    population: int
    beta: float
    steps: int | None
    order: str
    update: str


@dataclass(frozen=True)
class HardnessSettings(Shared):
    """The settings of the run that ranks an instance."""

    sweeps: float


@dataclass(frozen=True)
class MethodsSpec:
    instances: dict[str, str]  # each file or lattice, by a short name
    reading: dict[str, str | int | bool]  # those of READING_OPTIONS that were given
    optima: dict[str, Optimum]
    gaussian: bool  # unit Gaussian couplings and no field, so that the equilibration identity holds
    shared: Shared
    methods: list[Method]
    runs: int
    seed: int
    hardness: HardnessSettings
    bins: int
    per_bin: int | None
    pilot: PilotSettings
    keep_runs: bool

    def identity(self) -> JsonObject:
        """What must not change once a study has begun. Methods and repeats can be added."""
        return {
            "instances": list(self.instances),
            "reading": self.reading,
            "shared": asdict(self.shared),
            "seed": self.seed,
            "hardness": asdict(self.hardness),
            "bins": self.bins,
            "per_bin": self.per_bin,
            "pilot": {key: getattr(self.pilot, key) for key in PILOT_KEYS},
        }


def spec_of(path: Path, table: TomlTable) -> MethodsSpec:
    top = checked_keys(path, table, TOP_KEYS)
    source = checked_keys(path, top.get("instances", {}), INSTANCE_KEYS)
    hardness = checked_keys(path, top.get("hardness", {}), HARDNESS_KEYS)
    pilot = checked_keys(path, top.get("pilot", {}), PILOT_KEYS)
    with within(path):
        instances = _instances(path.parent, source)
        shared, methods = _shared(top), _methods(top)
        bins = values.whole("bins", hardness.pop("bins", 1), 1, 1000)
        per_bin = values.whole("per_bin", hardness.pop("per_bin"), 1) if "per_bin" in hardness else None
        with within("[hardness]"):
            screening = _hardness(hardness, shared, methods)
        with within("[pilot]"):
            probing = PilotSettings.from_mapping(pilot)
        gaussian = source.get(
            "gaussian", "lattice" in source and Description.read(source["lattice"]).has_identity
        )
        return MethodsSpec(
            instances=instances,
            reading={key: source[key] for key in READING_OPTIONS if key in source},
            optima=_optima(path.parent, source, instances),
            gaussian=values.switch("gaussian", gaussian),
            shared=shared,
            methods=methods,
            runs=values.whole("runs", top.get("runs", 10), 2, 10**5),
            seed=values.whole("seed", top.get("seed", 0), 0),
            hardness=screening,
            bins=bins,
            per_bin=per_bin,
            pilot=probing,
            keep_runs=values.switch("keep_runs", top.get("keep_runs", False)),
        )


def _shared(top: TomlTable) -> Shared:
    checked = Settings.from_mapping({key: top[key] for key in SHARED if key in top})
    if not checked.beta:
        raise InputError("a study needs a beta above 0, so that all its instances end alike")
    return Shared(checked.population, checked.beta, checked.steps, checked.order, checked.update)


def _hardness(given: TomlTable, shared: Shared, methods: list[Method]) -> HardnessSettings:
    defaults = asdict(shared) | {"sweeps": max(method.sweeps for method in methods)}
    checked = Settings.from_mapping(defaults | given)
    return HardnessSettings(**{key: getattr(checked, key) for key in defaults})


def _optima(folder: Path, source: TomlTable, instances: dict[str, str]) -> dict[str, Optimum]:
    tolerance = values.real("tolerance", source["tolerance"], 0) if "tolerance" in source else None
    if "optima" not in source:
        return {}
    return read_optima(folder / str(source["optima"]), instances, tolerance)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _methods(top: TomlTable) -> list[Method]:
    schedules = [
        values.choice("a schedule", name, SCHEDULE_NAMES) for name in _listed(top.get("schedules", "auto"))
    ]
    budgets = [
        values.real("sweeps", sweeps, 0, 1e10) for sweeps in _listed(top.get("sweeps", DEFAULT_SWEEPS))
    ]
    schemes = [
        Settings(resampling=name).resampling for name in _listed(top.get("resampling", Settings.resampling))
    ]
    if not (schedules and budgets and schemes):
        raise InputError("schedules, sweeps and resampling cannot be empty")
    return list(dict.fromkeys(Method(*choice) for choice in itertools.product(schedules, budgets, schemes)))


def _instances(folder: Path, source: TomlTable) -> dict[str, str]:
    if ("files" in source) == ("lattice" in source):
        raise InputError("[instances] needs either files or a lattice")
    if "lattice" in source:
        described_lattice(str(source["lattice"]))
        if "seed" in source["lattice"]:
            raise InputError("the lattice takes no seed here: `count` instances get the seeds 1, 2, ...")
        seeds = range(1, values.whole("count", source.get("count", 1), 1, 10**6) + 1)
        names = [f"{source['lattice']},seed={seed}" for seed in seeds]
        return {name: name for name in names}
    files: list[Path] = []
    for pattern in map(str, _listed(source["files"])):
        # A plain name that is missing is one bad instance; a pattern without matches is a mistake.
        is_plain = not glob.has_magic(pattern) or (folder / pattern).exists()
        found = [pattern] if is_plain else sorted(glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
        if not found:
            raise InputError(f"no file matches {pattern!r}")
        files += [(folder / name).absolute() for name in found]
    if not files:
        raise InputError("files cannot be empty")
    common = os.path.commonpath([file.parent for file in files])
    return {str(file.relative_to(common)): str(file) for file in files}

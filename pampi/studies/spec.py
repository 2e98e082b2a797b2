"""A study as its TOML file describes it."""

import glob
import itertools
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pampi import values
from pampi.errors import InputError, within
from pampi.files.named import READING_OPTIONS
from pampi.files.toml import checked_keys, read_toml
from pampi.problems.lattices import described_lattice
from pampi.records.settings import DEFAULT_SWEEPS, PilotSettings, Settings
from pampi.running.planning import SCHEDULE_NAMES
from pampi.studies.optima import Optimum, read_optima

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


@dataclass
class Spec:
    instances: dict[str, str]  # a short name for each file or lattice
    reading: dict[str, Any]
    optima: dict[str, Optimum]
    gaussian: bool  # unit Gaussian couplings and no field, so that the equilibration identity holds
    shared: dict[str, Any]
    methods: list[Method]
    runs: int
    seed: int
    hardness: dict[str, Any]
    bins: int
    per_bin: int | None
    pilot: dict[str, Any]
    keep_runs: bool

    def identity(self) -> dict[str, Any]:
        """What must not change once a study has begun. Methods and repeats can be added."""
        fixed = ("reading", "shared", "seed", "hardness", "bins", "per_bin", "pilot")
        return {"instances": list(self.instances)} | {name: getattr(self, name) for name in fixed}


def read_spec(path: Path) -> Spec:
    top = checked_keys(path, read_toml(path), TOP_KEYS)
    source, hardness, pilot = (
        checked_keys(path, top.get(table, {}), keys)
        for table, keys in (("instances", INSTANCE_KEYS), ("hardness", HARDNESS_KEYS), ("pilot", PILOT_KEYS))
    )
    with within(path):
        instances, seed = _instances(path.parent, source), values.whole("seed", top.get("seed", 0), 0)
        settings = Settings.from_mapping({key: top[key] for key in SHARED if key in top})
        if not settings.beta:
            raise InputError("a study needs a beta above 0, so that all its instances end alike")
        shared = {key: getattr(settings, key) for key in SHARED}
        bins, per_bin = values.whole("bins", hardness.pop("bins", 1), 1, 1000), hardness.pop("per_bin", None)
        methods = _methods(top)
        with within("[hardness]"):
            screening = Settings.from_mapping(shared | {"sweeps": max(m.sweeps for m in methods)} | hardness)
        with within("[pilot]"):
            probing = PilotSettings.from_mapping(pilot)
        tolerance = values.real("tolerance", source["tolerance"], 0) if "tolerance" in source else None
        return Spec(
            instances,
            {key: source[key] for key in READING_OPTIONS if key in source},
            read_optima(path.parent / str(source["optima"]), instances, tolerance)
            if "optima" in source
            else {},
            values.switch("gaussian", source.get("gaussian", _is_plain_gaussian(source.get("lattice", "")))),
            shared,
            methods,
            values.whole("runs", top.get("runs", 10), 2, 10**5),
            seed,
            {key: getattr(screening, key) for key in (*SHARED, "sweeps")},
            bins,
            None if per_bin is None else values.whole("per_bin", per_bin, 1),
            {key: getattr(probing, key) for key in PILOT_KEYS},
            values.switch("keep_runs", top.get("keep_runs", False)),
        )


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _methods(top: dict[str, Any]) -> list[Method]:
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


def _is_plain_gaussian(description: str) -> bool:
    kind, _, rest = description.partition(":")
    return kind == "gaussian" and "field" not in rest and "2" not in rest.split(",")[0].split("x")


def _instances(folder: Path, source: dict[str, Any]) -> dict[str, str]:
    if ("files" in source) == ("lattice" in source):
        raise InputError("[instances] needs either files or a lattice")
    if "lattice" in source:
        described_lattice(str(source["lattice"]))
        if "seed" in source["lattice"]:
            raise InputError("the lattice takes no seed here: `count` instances get the seeds 1, 2, ...")
        seeds = range(1, values.whole("count", source.get("count", 1), 1, 10**6) + 1)
        return {name: name for name in (f"{source['lattice']},seed={seed}" for seed in seeds)}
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

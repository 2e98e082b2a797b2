"""Options from a TOML file, under those from flags."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from pampi import values
from pampi.cli.context import Options
from pampi.errors import within
from pampi.files.named import READING_OPTIONS, relative_to
from pampi.files.toml import checked_keys, read_toml
from pampi.running.planning import SCHEDULE_NAMES

SWITCHES = ("force", "resume", "json", "quiet")
DURATIONS = ("checkpoint_every", "max_time")
RIVALS = {"force": "resume", "resume": "force", "beta": "path", "path": "beta"}


def with_config(flags: Options, settings: Collection[str]) -> Options:
    if "config" not in flags:
        return flags
    path = flags["config"]
    known = (*settings, *READING_OPTIONS, *SWITCHES, *DURATIONS, "instance", "output", "threads")
    stored = checked_keys(path, read_toml(path), known)
    overridden = {*flags, *(RIVALS[key] for key in flags if key in RIVALS)}
    with within(path):
        return {k: _read(k, value, path.parent) for k, value in stored.items() if k not in overridden} | flags


def _read(key: str, value: Any, folder: Path) -> Any:
    """Settings are checked later, together with those from flags."""
    if key == "output":
        return folder / values.file(key, value)
    is_schedule_file = key == "schedule" and isinstance(value, str) and value not in SCHEDULE_NAMES
    if key in ("instance", "profile", "start") or is_schedule_file:
        values.file(key, value)
        return relative_to(folder, value)
    if key in DURATIONS:
        return values.duration(key, value)
    return values.switch(key, value) if key in SWITCHES else value

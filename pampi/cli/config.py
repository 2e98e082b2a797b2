"""Options from a TOML file, under those from flags."""

from collections.abc import Collection
from pathlib import Path

from pampi import values
from pampi.cli.context import Options
from pampi.files.named import READING_OPTIONS, relative_to
from pampi.files.toml import checked_keys, read_toml
from pampi.jobs.planning import SCHEDULE_NAMES

SWITCHES = ("force", "resume", "json", "quiet")


def with_config(flags: Options, settings: Collection[str]) -> Options:
    if "config" not in flags:
        return flags
    path = flags["config"]
    known = (*settings, *READING_OPTIONS, *SWITCHES, "instance", "output", "checkpoint_every", "max_time")
    stored = checked_keys(path, read_toml(path), known)
    for key, value in stored.items():
        is_schedule_file = key == "schedule" and isinstance(value, str) and value not in SCHEDULE_NAMES
        if key in ("instance", "output", "profile") or is_schedule_file:
            stored[key] = relative_to(path.parent, value)
        elif key in SWITCHES:
            values.switch(key, value)
    if "output" in stored:
        stored["output"] = Path(stored["output"])
    return stored | flags

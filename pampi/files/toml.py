"""TOML files: run settings, studies, and models of several terms."""

import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from pampi.base import values
from pampi.base.errors import InputError, within
from pampi.files.source import Source


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(Source(path).text)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None


def checked_keys(path: Path, table: Any, known: Collection[str]) -> dict[str, Any]:
    """The table with `_` for `-` in its keys, all of which must be known."""
    if not isinstance(table, dict):
        raise InputError(f"{path}: expected a table with keys such as {next(iter(known))}, not {table!r}")
    keyed = {key.replace("-", "_"): value for key, value in table.items()}
    if len(keyed) < len(table):
        raise InputError(f"{path}: a key is given twice, once with - and once with _")
    with within(path):
        for key, value in keyed.items():
            if key not in known and isinstance(value, dict) and value and set(value) <= set(known):
                raise InputError(f"these keys need no [{key}] above them; remove that line")
        values.check_names(keyed, known, "key")
    return keyed

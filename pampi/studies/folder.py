"""A study's folder. It is the only thing that launches share, so any number of them can join in."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from pampi.analysis.summary import plain
from pampi.errors import InputError
from pampi.files.writing import replacing
from pampi.studies.records import Json

FORMAT_VERSION = 1

T = TypeVar("T")


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._tasks = path / "tasks"

    def open(self, identity: Json) -> None:
        """Makes the folder. If it holds a study already, that must have the same `identity`."""
        try:
            self._tasks.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot write to {self.path}: {error.strerror}") from None
        manifest, asked = self.path / "study.json", plain(identity)
        if not manifest.exists():
            _write(manifest, asked)
        stored = _read(manifest, dict)
        for name in asked:
            if stored.get(name) != asked[name]:
                raise InputError(
                    f"{self.path} holds a study in which {_difference(name, stored.get(name), asked[name])}: "
                    "undo the change, or use a new folder"
                )

    def record_file(self, task: str) -> Path:
        return self._tasks / f"{task}.json"

    def job_file(self, task: str) -> Path:
        return self._tasks / f"{task}.h5"

    def finished(self) -> set[str]:
        try:
            names = os.listdir(self._tasks)  # noqa: PTH208 (far quicker, for many thousands of files)
        except OSError as error:
            raise InputError(f"cannot read {self._tasks}: {error.strerror}") from None
        return {name.removesuffix(".json") for name in names if name.endswith(".json")}

    def is_done(self, task: str) -> bool:
        return self.record_file(task).exists()

    def read(self, task: str, parse: Callable[[Json], T]) -> T:
        return _read(self.record_file(task), parse)

    def write(self, task: str, record: Json) -> None:
        _write(self.record_file(task), record)


def _difference(name: str, stored: object, asked: object) -> str:
    if name == "instances" and isinstance(stored, list) and isinstance(asked, list):
        return _difference_in_instances(stored, asked)
    if isinstance(stored, dict) and isinstance(asked, dict):
        key = next(key for key in stored | asked if stored.get(key) != asked.get(key))
        label = f"[{name}] {key}" if name in ("hardness", "pilot") else key
        return _difference(label, stored.get(key), asked.get(key))
    return f"{name} is {_shown(stored)}, not {_shown(asked)}"


def _difference_in_instances(stored: list[str], asked: list[str]) -> str:
    in_one_only = set(stored) ^ set(asked)
    if not in_one_only:
        return "the instances have another order"
    first = min(in_one_only)
    return f"{first} is an instance" if first in stored else f"{first} is not an instance"


def _shown(value: object) -> str:
    return "unset" if value is None else str(value)


def _write(path: Path, record: Json) -> None:
    with replacing(path) as stream:
        stream.write(json.dumps(plain(record) | {"format_version": FORMAT_VERSION}))


def _read(path: Path, parse: Callable[[Json], T]) -> T:
    try:
        record = dict(json.loads(path.read_bytes()))
        if record["format_version"] <= FORMAT_VERSION:
            return parse(record)
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged; delete it, and the study will make it again") from None
    raise InputError(f"{path} has format version {record['format_version']}, newer than this pampi reads")

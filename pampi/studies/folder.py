"""A study's folder. It is the only thing that workers share, so any number of launches can join in."""

import json
from pathlib import Path
from typing import Any

from pampi.analysis.summary import plain
from pampi.errors import InputError
from pampi.files.writing import replacing
from pampi.studies.spec import Spec

FORMAT_VERSION = 1

Record = dict[str, Any]


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def open(self, spec: Spec) -> None:
        try:
            (self.path / "tasks").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot write to {self.path}: {error.strerror}") from None
        manifest, asked = self.path / "study.json", plain(spec.identity())
        if not manifest.exists():
            _write(manifest, asked)
        stored = _read(manifest)
        for name in asked:
            if stored.get(name) != asked[name]:
                raise InputError(
                    f"{self.path} holds a study in which {_difference(name, stored.get(name), asked[name])}: "
                    "undo the change, or use a new folder"
                )

    def record_file(self, task: str) -> Path:
        return self.path / "tasks" / f"{task}.json"

    def job_file(self, task: str) -> Path:
        return self.path / "tasks" / f"{task}.h5"

    def finished(self) -> set[str]:
        return {file.stem for file in (self.path / "tasks").glob("*.json")}

    def is_done(self, task: str) -> bool:
        return self.record_file(task).exists()

    def read(self, task: str) -> Record:
        return _read(self.record_file(task))

    def write(self, task: str, record: Record) -> None:
        _write(self.record_file(task), record)


def _difference(name: str, stored: Any, asked: Any) -> str:
    if name == "instances":
        odd = sorted(set(stored) ^ set(asked))
        return (
            f"{odd[0]} is {'not ' * (odd[0] in asked)}an instance"
            if odd
            else "the instances have another order"
        )
    if isinstance(stored, dict):
        key = next(key for key in stored | asked if stored.get(key) != asked.get(key))
        table = f"[{name}] " * (name in ("hardness", "pilot"))
        return _difference(table + key, stored.get(key), asked.get(key))
    return "{} is {}, not {}".format(
        name, *("unset" if value is None else value for value in (stored, asked))
    )


def _write(path: Path, record: Record) -> None:
    with replacing(path) as stream:
        json.dump(plain(record) | {"format_version": FORMAT_VERSION}, stream)


def _read(path: Path) -> Record:
    try:
        record = dict(json.loads(path.read_bytes()))
        newer = record["format_version"] > FORMAT_VERSION
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged; delete it, and the study will make it again") from None
    if newer:
        raise InputError(f"{path} has format version {record['format_version']}, newer than this pampi reads")
    return record

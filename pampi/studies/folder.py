"""A study's folder. It is the only thing that launches share, so any number of them can join in."""

import itertools
import json
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

from pampi.annealing.results.summary import plain
from pampi.base.arrays import JsonObject
from pampi.base.errors import InputError
from pampi.files.safety import check_apart, explained, is_own, patiently
from pampi.files.writing import replacing, write_csv
from pampi.running.storage.lock import Lock
from pampi.studies.tables import Row

FORMAT_VERSION = 1
FIRST_KIND = "methods"  # of the files and folders that name no kind
LATEST = "last-launch.json"

T = TypeVar("T")


class Manifest(NamedTuple):
    """Settings that finished runs depend on."""

    name: str
    settings: JsonObject
    way_out: str = "use a new folder"  # for a user who does want to change them


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._tasks = path / "tasks"

    def check_harmless(self, outputs: Iterable[str], inputs: Iterable[Path]) -> None:
        """Refuses a folder in which the study would replace or delete a file that it did not make."""
        with explained(self.path):
            present = [self.path / name for name in outputs if os.path.lexists(self.path / name)]
            tasks = list(itertools.islice(self._tasks.glob("*"), 1))
            manifest = self.path / "study.json"
            is_new = not manifest.exists()  # asked last, since another launch may be starting the study now
            for record in (self.path / LATEST, manifest):
                if record.exists() and b'"format_version"' not in patiently(record.read_bytes):
                    present, is_new = [record], True
        for file, source in itertools.product(present, inputs):
            check_apart(file, source, "study's input")
        for file in [*present, *(tasks if is_new else [])]:
            if is_new or not is_own(file):
                raise InputError(
                    f"{file} is in the way of the study's own files: move it, or use a new folder"
                )

    def open(self, identity: JsonObject, kind: str = FIRST_KIND) -> None:
        """Makes the folder. If it holds a study already, that must have the same kind and `identity`."""
        try:
            self._tasks.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot write to {self.path}: {error.strerror}") from None
        self.fix([Manifest("study", {"kind": kind} | identity)])

    def fix(self, manifests: Sequence[Manifest]) -> None:
        """Notes them all, unless any differs from what is noted already."""
        files = {self.path / f"{manifest.name}.json": manifest for manifest in manifests}
        for file in sorted(files, key=Path.exists, reverse=True):
            asked = plain(files[file].settings)
            if not file.exists():
                _write(file, asked)
            stored = {"kind": FIRST_KIND} | _read(file, dict)
            for key in asked:
                if stored.get(key) != asked[key]:
                    difference = _difference(key, stored.get(key), asked[key])
                    raise InputError(
                        f"{self.path} holds a study in which {difference}: "
                        f"undo the change, or {files[file].way_out}"
                    )

    def manifest(self, name: str) -> JsonObject:
        return _read(self.path / f"{name}.json", dict)

    def kind(self) -> str:
        if not (self._tasks.is_dir() and (self.path / "study.json").is_file()):
            raise InputError(f"{self.path} is a folder, but not that of a study")
        return str(self.manifest("study").get("kind", FIRST_KIND))

    def note_latest(self, launch: JsonObject) -> None:
        _write(self.path / LATEST, launch)

    def latest(self) -> JsonObject | None:
        """What the last launch was asked for. Earlier releases did not note that."""
        return _read(self.path / LATEST, dict) if (self.path / LATEST).exists() else None

    def count_running(self) -> int:
        """The tasks that live launches hold. Each is at one run."""
        return sum(Lock(lock.with_suffix("")).seems_held() for lock in self._tasks.glob("*.json.lock"))

    def drafts(self) -> list[str]:
        return [file.stem for file in self._tasks.glob("*.draft")]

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

    def read(self, task: str, parse: Callable[[JsonObject], T]) -> T:
        return _read(self.record_file(task), parse)

    def write(self, task: str, record: JsonObject) -> None:
        _write(self.record_file(task), record)

    def read_draft(self, name: str, parse: Callable[[JsonObject], T]) -> T | None:
        """A draft holds what an unfinished task has done so far."""
        draft = self._draft_file(name)
        try:
            return _read(draft, parse) if draft.exists() else None
        except InputError:
            if draft.exists():
                raise
            return None  # its task has just been finished

    def write_draft(self, name: str, record: JsonObject) -> None:
        _write(self._draft_file(name), record)

    def drop_draft(self, name: str) -> None:
        self._draft_file(name).unlink(missing_ok=True)

    def write_tables(self, tables: Mapping[str, Iterable[Row]]) -> list[str]:
        """Returns the names of the files. A table without rows has none."""
        written = []
        for name, table in tables.items():
            file, rows = self.path / f"{name}.csv", (row.columns() for row in table)
            if first := next(rows, None):
                with replacing(file) as stream:
                    write_csv(stream, list(first), (row.values() for row in itertools.chain([first], rows)))
                written.append(file.name)
            elif file.exists() and is_own(file):  # from before the study's file was changed
                file.unlink(missing_ok=True)
        return written

    def _draft_file(self, name: str) -> Path:
        return self._tasks / f"{name}.draft"


def _difference(name: str, stored: object, asked: object) -> str:
    if name == "instances" and isinstance(stored, list) and isinstance(asked, list):
        return _difference_in_instances(stored, asked)
    if isinstance(stored, dict) and isinstance(asked, dict):
        key = next(key for key in stored | asked if stored.get(key) != asked.get(key))
        label = key if name in ("shared", "reading") else f"[{name}] {key}"  # those two are no TOML tables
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


def _write(path: Path, record: JsonObject) -> None:
    with replacing(path) as stream:
        stream.write(json.dumps(plain(record) | {"format_version": FORMAT_VERSION}))


def _read(path: Path, parse: Callable[[JsonObject], T]) -> T:
    try:
        record = dict(json.loads(patiently(path.read_bytes)))
        if record["format_version"] <= FORMAT_VERSION:
            return parse(record)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; try again") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged; delete it, and the study will make it again") from None
    raise InputError(f"{path} has format version {record['format_version']}, newer than this pampi reads")

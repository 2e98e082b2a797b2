"""One launch of a study, from the command line or from Python. All ranks take part alike."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from pampi.annealing.results.summary import FORMAT_VERSION, plain
from pampi.base import values
from pampi.base.comm import Group
from pampi.base.errors import InputError, Stopped
from pampi.files.toml import read_toml
from pampi.running.checkpointer import Limits
from pampi.studies.folder import Folder
from pampi.studies.kinds import study_of
from pampi.studies.protocol import Notify, StudyOutcome
from pampi.studies.sharing import Dealer


class StudyLaunch:
    def __init__(self, file: Path, world: Group, group_size: Any) -> None:
        self._file, self._world = file, world
        self._group_size = values.whole("group-size", group_size, 1)
        if world.size % self._group_size:
            raise InputError(f"{world.size} ranks cannot be split into groups of {self._group_size}")
        self._table = world.on_root(partial(read_toml, file))
        self._study = world.on_root(partial(study_of, file, self._table))
        cost = self.cost = world.on_root(self._study.estimate)
        header = {"format_version": FORMAT_VERSION, "kind": "study", "complete": False, "ranks": world.size}
        self.unfinished = header | {
            "runs": cost.runs,
            "attempts": cost.attempts,
            "core_hours": cost.core_hours,
        }

    def carry_out(
        self,
        output: Path,
        limits: Limits,
        progress: bool,
        notify: Notify,
        begin: Callable[[], None] = lambda: None,
    ) -> StudyOutcome:
        world, study, folder = self._world, self._study, Folder(output)
        world.on_root(partial(folder.check_harmless, study.outputs, study.inputs))
        # Only after the estimate has shown that the settings work, because the folder fixes them.
        world.on_root(partial(study.settle, folder))
        asked = {"file": str(self._file.absolute()), "table": self._table}
        world.on_root(partial(folder.note_latest, asked | self.unfinished))
        begin()
        dealer = Dealer(world, self._group_size, folder, limits, progress and world.rank == 0, notify)
        try:
            study.carry_out(dealer)
        except Stopped:
            raise Stopped("stopped early, with no work lost; the same command carries on") from None
        outcome = world.on_root(partial(study.report, dealer))
        return replace(outcome, summary=plain(self.unfinished | outcome.summary))

"""The kinds of job that a file can hold, by their goal, and how each is carried on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pampi.errors import InputError
from pampi.running.resuming import extension
from pampi.running.runner import Runner
from pampi.running.searching import SearchRunner
from pampi.solving.settings import Budget


@dataclass(frozen=True)
class JobKind:
    name: str
    runner: type[Runner] | type[SearchRunner]
    further_options: tuple[str, ...]
    """Those with which `resume` takes it further than was first asked."""
    further: Callable[..., Any]
    """Makes them into the second argument of the runner's `resume`."""

    def change(self, options: Mapping[str, Any]) -> Any:
        for name in FURTHER_OPTIONS:
            if options.get(name) is not None and name not in self.further_options:
                raise InputError(f"{name} does not apply to {self.name}, which is what the file holds")
        return self.further(*map(options.get, self.further_options))


JOB_KINDS = {
    "anneal": JobKind("an anneal", Runner, ("beta", "steps", "sweeps"), extension),
    "pilot": JobKind("a pilot", Runner, ("beta", "steps", "sweeps"), extension),
    "solve": JobKind("a search", SearchRunner, ("time", "target", "rounds"), Budget),
}
FURTHER_OPTIONS = tuple(dict.fromkeys(name for kind in JOB_KINDS.values() for name in kind.further_options))

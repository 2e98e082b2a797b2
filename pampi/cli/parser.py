"""The commands and their flags. Values stay text here, and are checked where TOML's and Python's are."""

import argparse
import difflib
import re
from collections.abc import Collection, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, NoReturn

from pampi.annealing.job.settings import (
    DEFAULT_STEPS,
    DEFAULT_SWEEPS,
    SHARED_WITH_PILOTS,
    PilotSettings,
    Settings,
)
from pampi.annealing.results.tables import SHEETS
from pampi.base import VERSION, values
from pampi.base.errors import InputError
from pampi.base.settings import Declared
from pampi.files.instance_file import ReadingOptions
from pampi.problems.descriptions import ADVICE, EXAMPLE
from pampi.solving.job import Budget, SearchSettings

LIKENESS = 0.72  # the two dashes alone make any two short flags look alike
SHORT_FLAGS = {"population": "-R"}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, argument_default=argparse.SUPPRESS, **options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so that -0.2,0.6 is a value

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")

    def refuse(self, stray: str) -> NoReturn:
        if not stray.startswith("-"):
            self.error(f"unexpected argument {stray!r}")
        flag = stray.partition("=")[0]
        close = difflib.get_close_matches(flag, list(self._option_string_actions), 1, LIKENESS)
        self.error(f"unknown option {flag}" + (f"; did you mean {close[0]}?" if close else ""))

    def option(self, flags: str, value: str | None, meaning: str, **more: Any) -> None:
        kind: dict[str, Any] = {"metavar": value} if value else {"action": "store_true"}
        self.add_argument(*flags.split(), help=meaning, **kind, **more)

    def settings(self, declared: type[Declared], names: Collection[str] = ()) -> None:
        """A flag for each of them, or for those that are named. One that is on by default gets --no-NAME."""
        for each in fields(declared):
            if each.name not in (names or declared.names()):
                continue
            flag, shown, meaning = each.name.replace("_", "-"), each.metadata["shown"], each.metadata["help"]
            if each.default is True:
                self.add_argument(f"--no-{flag}", dest=each.name, action="store_false", help=meaning)
                continue
            default = ",".join(each.default) if isinstance(each.default, tuple) else each.default
            meaning += f" (default {default})" if default else ""
            self.option(f"{SHORT_FLAGS.get(each.name, '')} --{flag}", shown, meaning)


def parse(arguments: Sequence[str]) -> tuple[str, dict[str, Any]]:
    """The command, and only those options that were given."""
    parser = _Parser(
        prog="pampi", description="Samples and minimises spin glasses and other discrete problems."
    )
    parser.add_argument("--version", action="version", version=f"pampi {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for add in (
        _run,
        _solve,
        _resume,
        _show,
        _combine,
        _export,
        _plot,
        _pilot,
        _path,
        _study,
        _generate,
        _doctor,
    ):
        add(commands.add_parser(add.__name__[1:], help=add.__doc__, description=add.__doc__))
    name, *rest = arguments or [""]
    if name not in commands.choices:  # all that is left is --help, --version or a mistake
        if name and not name.startswith("-"):
            values.check_names([name], commands.choices, "command")
        parser.parse_args(arguments[:1])
    known, strays = commands.choices[name].parse_known_intermixed_args(rest)
    if strays:
        commands.choices[name].refuse(strays[0])
    return name, vars(known)


def _run(parser: _Parser) -> None:
    """Anneal an instance"""
    _instance(parser)
    parser.settings(Settings)
    parser.option("--schedule-of", "beta|temperature", "what a schedule file lists, if it does not say")
    parser.option("--lattice", "8x8[,kagome]", "a file's sites lie on this lattice, in C order; gives xi/L")
    _limits(parser)


def _solve(parser: _Parser) -> None:
    """Search for the best state of an instance"""
    _instance(parser)
    parser.settings(Budget)
    parser.settings(SearchSettings, ["seed", "keep"])
    parser.option("--start", "FILE", "also start from these states: a result, or CSV from pampi export")
    _limits(parser)


def _pilot(parser: _Parser) -> None:
    """Measure the friction, for the schedules of later runs"""
    _instance(parser)
    parser.settings(Settings, SHARED_WITH_PILOTS)
    parser.settings(PilotSettings)
    _limits(parser)


def _resume(parser: _Parser) -> None:
    """Carry on from a checkpoint, on any number of ranks"""
    parser.add_argument("file", type=Path)
    parser.option("--beta", "B", "carry a finished run that kept its population on to this beta, up or down")
    parser.option("--steps", "K", "further steps, with --beta")
    parser.option("--sweeps", "S", "further sweeps, with --beta")
    parser.option("--runs", "M", "add this many runs to a finished anneal")
    parser.option("--time", "T", "give a search this much more time")
    parser.option("--rounds", "N", "give a search this many more rounds")
    parser.option("--target", "V", "give a search a new target")
    _limits(parser)


def _show(parser: _Parser) -> None:
    """Summarise a result, a checkpoint, a profile or a study's folder; or list several files"""
    parser.add_argument("files", type=Path, nargs="+", metavar="file")
    parser.option("--csv", None, "print a table instead: of the steps, the files, or the study's averages")
    _json(parser)


def _combine(parser: _Parser) -> None:
    """Average independent runs of one problem"""
    parser.add_argument("files", type=Path, nargs="+", metavar="file")
    _output(parser, "save the pooled runs")
    _json(parser)


def _export(parser: _Parser) -> None:
    """Write a table as CSV, or the schedule or the instance as text"""
    parser.add_argument("file", type=Path)
    parser.add_argument("table", nargs="?", choices=SHEETS, default="steps", help="default: steps")
    _output(parser, "by default, standard output")
    parser.option(
        "--at", "B,B,...", "steps: reweight to these betas; states: those kept at one; density: P(E) at one"
    )
    parser.option("--count", "N", "states: only this many, spread over the population")
    parser.option("--schedule", "NAME", "schedule: make this one from the file's pilot")
    parser.option("--steps", "K", "schedule: with this many steps")
    parser.option("--sweeps", "S", "schedule: with this many sweeps")
    parser.option("--window", "A:B", "profile: fit this window instead")


def _plot(parser: _Parser) -> None:
    """Draw a result, a search or a pilot"""
    parser.add_argument("file", type=Path)
    _output(parser, "a PNG, PDF or SVG file", required=True)


def _path(parser: _Parser) -> None:
    """Find the geodesic between two points, as a schedule"""
    parser.add_argument("file", type=Path, help="from pampi pilot --region")
    parser.option("--from", "A,B", "the start (default: the origin)")
    parser.option("--to", "A,B", "the end; terms may be named, as in coupling=0.6,field=0.2", required=True)
    parser.option("--bounds", "A:B,C:D", "stay within these (default: the measured region)")
    parser.option("--schedule", "NAME", "how to space the steps and sweeps along it (default auto)")
    parser.option("--steps", "K", f"default {DEFAULT_STEPS}")
    parser.option("--sweeps", "S", f"default {DEFAULT_SWEEPS:g}")
    parser.option("--plot", "FILE", "draw the metric with the paths on it", type=Path)
    _output(parser, "the schedule, for pampi run --schedule")
    _json(parser)


def _study(parser: _Parser) -> None:
    """Compare schedules, or find a critical temperature; the same command resumes"""
    parser.add_argument("file", type=Path, help="the study, in TOML")
    parser.option("-o --output", "DIR", "the study's folder", type=Path)
    parser.option("--group-size", "G", "ranks that share one run (default 1)")
    parser.option("--estimate", None, "only say what the study will cost")
    _limits(parser)


def _generate(parser: _Parser) -> None:
    """Write a lattice as an i j J file"""
    parser.add_argument("lattice", help=ADVICE)
    _output(parser, "by default, standard output")


def _doctor(parser: _Parser) -> None:
    """Check MPI, HDF5 and the kernels, launched as your jobs are"""
    _json(parser)


def _instance(parser: _Parser) -> None:
    parser.add_argument("instance", nargs="?", help=f"a file, or a lattice such as {EXAMPLE}")
    _output(parser, "the HDF5 checkpoint and result (default: a new name in this folder)")
    parser.option("--resume", None, "carry on if the output exists and was started with these settings")
    parser.option("--config", "FILE", "read options from a TOML file; flags override it", type=Path)
    parser.settings(ReadingOptions)


def _limits(parser: _Parser) -> None:
    parser.option("--checkpoint-every", "T", "a duration such as 0.5s, 10m or 1:30:00 (default 10m)")
    parser.option("--max-time", "T", "stop with a checkpoint and exit 75 before this has passed")
    parser.option("--threads", "N", "threads in each process (default 1); it changes no number")
    parser.option("-q --quiet", None, "show no progress")
    _json(parser)


def _output(parser: _Parser, meaning: str, required: bool = False) -> None:
    parser.option("-o --output", "FILE", meaning, type=Path, required=required)
    parser.option("--force", None, "overwrite the output")


def _json(parser: _Parser) -> None:
    parser.option("--json", None, "print one JSON object, and nothing else, on standard output")

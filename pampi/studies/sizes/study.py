"""The study of sizes, as the command line sees it."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import ClassVar

from pampi.annealing.job.settings import Settings
from pampi.annealing.results.summary import plain
from pampi.studies.cost import (
    AUTO_PILOT_SWEEPS,
    TRIAL_STEPS,
    Cost,
    seconds_for,
)
from pampi.studies.folder import Folder, Manifest
from pampi.studies.protocol import StudyOutcome, TomlTable, can_draw
from pampi.studies.sharing import Dealer
from pampi.studies.sizes.records import Archive, patterns_of
from pampi.studies.sizes.spec import Size, SizesSpec, spec_of
from pampi.studies.sizes.stages import carry_out

TABLES = ("crossings", "averages", "identity", "sizes", "runs", "measurements")
FIGURES = ("xi_over_l", "binder", "identity")


class SizesStudy:
    outputs: ClassVar[Sequence[str]] = [
        *(f"{name}.csv" for name in TABLES),
        *(f"{name}.{suffix}" for name in FIGURES for suffix in ("png", "pdf")),
    ]

    def __init__(self, path: Path, table: TomlTable) -> None:
        self.inputs = [path]
        self.spec = spec_of(path, table)
        self._archive = Archive()  # only rank 0 fills it

    def estimate(self) -> Cost:
        return estimate(self.spec)

    def settle(self, folder: Folder) -> None:
        folder.open(self.spec.fixed(), "sizes")
        folder.fix([_manifest(size) for size in self.spec.sizes])

    def carry_out(self, dealer: Dealer) -> None:
        carry_out(self.spec, dealer, self._archive)

    def report(self, dealer: Dealer) -> StudyOutcome:
        # These bring in SciPy, which the other ranks can do without.
        from pampi.studies.sizes import wording
        from pampi.studies.sizes.findings import SizesTables

        self._archive.refresh(dealer.folder)
        findings = SizesTables(self.spec, self._archive)
        files = dealer.folder.write_tables(findings.tables())
        for warning in wording.warnings(findings):
            dealer.notify(warning)
        if can_draw(dealer.notify):
            from pampi.studies.sizes.figures import draw_study

            files += draw_study(findings, dealer.folder.path)
        counts = [found.counts for found in findings.sizes.values()]
        summary = {
            "complete": True,
            "lattice": self.spec.lattice,
            "order_parameter": self.spec.order_parameter,
            "runs": sum(row.runs for row in counts),
            "untrusted": sum(row.untrusted for row in counts),
            "sizes": [row.columns() for row in counts],
            "crossings": [row.columns() for row in findings.crossings],
            "identity": [row.columns() for row in findings.identities],
            "files": files,
        }
        return StudyOutcome(plain(summary), [*wording.lines(findings), ("wrote", ", ".join(files))])


def _manifest(size: Size) -> Manifest:
    """No size depends on another, so one can be given up while the others are kept."""
    name = f"size.{size.length}"
    files = " ".join([f"{name}.json", *(f"tasks/{pattern}" for pattern in patterns_of(size))])
    return Manifest(name, {name: asdict(size.effort)}, f"start this size afresh by deleting {files}")


def estimate(spec: SizesSpec) -> Cost:
    """Of the first runs. How many reruns follow cannot be known."""
    attempts = seconds = 0.0
    for size in spec.sizes:
        effort, replicas = size.effort, size.instances * size.effort.population
        sweeps = replicas * effort.sweeps + (0 if effort.schedule == "linear" else AUTO_PILOT_SWEEPS)
        points = math.ceil(TRIAL_STEPS * len(spec.betas) / effort.steps)
        settings = Settings(**asdict(effort), beta=spec.betas[-1], overlaps=points)
        attempts += sweeps * spec.spins(size.length)
        seconds += seconds_for(spec.instance(size.length, 1), settings, sweeps, replicas * effort.steps)
    return Cost(sum(size.instances for size in spec.sizes), attempts, seconds / 3600, bound="at least")

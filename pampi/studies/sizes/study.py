"""The study of sizes, as the command line sees it."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import ClassVar

from pampi.analysis.summary import plain
from pampi.studies.cost import Cost
from pampi.studies.folder import Folder, Manifest
from pampi.studies.protocol import Notify, Outcome, TomlTable, can_draw
from pampi.studies.sharing import Dealer
from pampi.studies.sizes.cost import estimate
from pampi.studies.sizes.records import Archive
from pampi.studies.sizes.spec import Size, spec_of
from pampi.studies.sizes.stages import carry_out
from pampi.studies.sizes.tasks import patterns_of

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

    def carry_out(self, crew: Dealer, notify: Notify) -> None:
        carry_out(self.spec, crew, self._archive, notify)

    def report(self, crew: Dealer, notify: Notify) -> Outcome:
        # These bring in SciPy, which the other ranks can do without.
        from pampi.studies.sizes import wording
        from pampi.studies.sizes.findings import Findings

        self._archive.refresh(crew.folder)
        findings = Findings(self.spec, self._archive)
        files = crew.folder.write_tables(findings.tables())
        for warning in wording.warnings(findings):
            notify(warning)
        if can_draw(notify):
            from pampi.plots.sizes_study import draw_study

            files += draw_study(findings, crew.folder.path)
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
        return Outcome(plain(summary), [*wording.lines(findings), ("wrote", ", ".join(files))])


def _manifest(size: Size) -> Manifest:
    """No size depends on another, so one can be given up while the others are kept."""
    name = f"size.{size.length}"
    files = " ".join([f"{name}.json", *(f"tasks/{pattern}" for pattern in patterns_of(size))])
    return Manifest(name, {name: asdict(size.effort)}, f"start this size afresh by deleting {files}")

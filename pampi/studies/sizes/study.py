"""The study of sizes, as the command line sees it."""

from dataclasses import asdict
from pathlib import Path

from pampi.analysis.summary import plain
from pampi.studies.cost import Cost
from pampi.studies.folder import Folder
from pampi.studies.protocol import Notify, Outcome, TomlTable, can_draw
from pampi.studies.sharing import Dealer
from pampi.studies.sizes.cost import estimate
from pampi.studies.sizes.records import Archive
from pampi.studies.sizes.spec import spec_of
from pampi.studies.sizes.stages import carry_out


class SizesStudy:
    def __init__(self, path: Path, table: TomlTable) -> None:
        self.spec = spec_of(path, table)
        self._archive = Archive()  # only rank 0 fills it

    def estimate(self) -> Cost:
        return estimate(self.spec)

    def settle(self, folder: Folder) -> None:
        folder.open(self.spec.fixed(), "sizes")
        efforts = {f"size.{size.length}": asdict(size.effort) for size in self.spec.sizes}
        folder.fix({name: {name: effort} for name, effort in efforts.items()})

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

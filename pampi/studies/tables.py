"""A study's tables. They hold no timings, so they do not depend on how the work was shared out."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from pampi.studies.folder import Folder, Record
from pampi.studies.optima import Optimum
from pampi.studies.protocol import Instance, run_name
from pampi.studies.spec import Method, Spec

Rows = list[dict[str, Any]]


def mean_and_error(name: str, samples: Sequence[float]) -> dict[str, float]:
    error = float(np.std(samples, ddof=1)) / math.sqrt(len(samples)) if len(samples) > 1 else math.nan
    return {name: float(np.mean(samples)) if len(samples) else math.nan, f"{name}_err": error}


class Findings:
    def __init__(
        self, spec: Spec, folder: Folder, instances: list[Instance], put_off: dict[str, str]
    ) -> None:
        self._spec, self._instances = spec, instances
        self.failed = {one.name: one.screening["error"] for one in instances if "error" in one.screening}
        self.notes = {one.name: notes for one in instances if (notes := one.screening.get("notes"))}
        self.undone = 0
        self._records: dict[tuple[int, Method], list[Record]] = defaultdict(list)
        for one, method, run in itertools.product(
            [i for i in instances if i.drawn], spec.methods, range(spec.runs)
        ):
            task = run_name(one, method, run)
            is_undone = task in put_off and not folder.is_done(task)  # another worker may have fared better
            record = {"error": put_off[task]} if is_undone else folder.read(task)
            self.undone += is_undone
            if "error" in record:
                self.failed[one.name] = record["error"]
            self._records[one.number, method].append(record)
        self.studied = [one for one in instances if one.drawn and one.name not in self.failed]
        self._optima = {one.number: spec.optima.get(one.name) or self._best_seen(one) for one in self.studied}
        self.cells = [self._cell(one, method) for one in self.studied for method in spec.methods]

    @property
    def reference(self) -> str:
        given = sum(one.name in self._spec.optima for one in self.studied)
        if given in (0, len(self.studied)):
            return "the given optima" if given else "the best energy seen"
        return f"the given optima for {given} instances, and the best energy seen for the rest"

    def tables(self) -> dict[str, Rows]:
        return {
            "instances": [self._instance_row(one) for one in self._instances],
            "runs": self._runs(),
            "methods": self.cells,
            "comparisons": self._comparisons(),
            "ground_states": self.ground_states(),
            "disorder": self._disorder(),
        }

    def of_method(self, method: Method) -> Rows:
        return [cell for cell in self.cells if Method(*(cell[key] for key in Method._fields)) == method]

    def overview(self) -> Rows:
        """Each method over all instances. The ρ are medians."""
        rows = []
        for row in (row for row in self.ground_states() if row["bin"] == "all"):
            method = Method(*(row[key] for key in Method._fields))
            cells = self.of_method(method)
            rhos = {key: float(np.median([cell[key] for cell in cells])) for key in ("rho_f", "rho_t")}
            chances = {key: row[key] for key in ("ground_state_chance", "ground_state_chance_err")}
            rows.append(method._asdict() | rhos | chances)
        return rows

    def beaten(self) -> dict[str, float]:
        """The best objective seen, wherever it is better than the given optimum."""
        found = {}
        for one in self.studied:
            (objective, tolerance), best = self._optima[one.number], self._best_seen(one).objective
            if (best - objective if one.screening["maximize"] else objective - best) > tolerance:
                found[one.name] = best
        return found

    def ground_states(self) -> Rows:
        """The error is from the finite number of runs, for these instances."""
        rows = []
        for method, label in itertools.product(
            self._spec.methods, [*sorted({i.bin or 0 for i in self.studied}), "all"]
        ):
            if cells := [cell for cell in self.of_method(method) if label in ("all", cell["bin"])]:
                error = math.hypot(*(cell["ground_state_chance_err"] for cell in cells)) / len(cells)
                chance = float(np.mean([cell["ground_state_chance"] for cell in cells]))
                found = {
                    "ground_state_chance": chance,
                    "ground_state_chance_err": error,
                    "reference": self.reference,
                }
                rows.append(method._asdict() | {"bin": label, "instances": len(cells)} | found)
        return rows

    def _best_seen(self, one: Instance) -> Optimum:
        records = [
            one.screening,
            *(r for method in self._spec.methods for r in self._records[one.number, method]),
        ]
        return Optimum.exact(min(records, key=lambda record: record["best_energy"])["best_objective"])

    def _is_hit(self, one: Instance, record: Record) -> bool:
        objective, tolerance = self._optima[one.number]
        return bool(record["best_energy"] <= (-objective if record["maximize"] else objective) + tolerance)

    def _instance_row(self, one: Instance) -> dict[str, Any]:
        studied = one.drawn and one.name not in self.failed
        return {
            "instance": one.name,
            "hardness_rho_t": one.screening.get("rho_t"),
            "bin": one.bin,
            "studied": studied,
            "optimum": self._optima[one.number].objective if studied else None,
            "reference": ("given" if one.name in self._spec.optima else "best seen") if studied else None,
            "best_seen": self._best_seen(one).objective if studied else one.screening.get("best_objective"),
            "error": self.failed.get(one.name),
            "notes": "; ".join(self.notes.get(one.name, ())),
        }

    def _runs(self) -> Rows:
        keys = ("seed", "log_z", "log_z_err", "energy", "energy_err", "rho_t", "families", "best_objective")
        return [
            {
                "instance": one.name,
                **method._asdict(),
                "run": run,
                **{key: record[key] for key in keys},
                "found": self._is_hit(one, record),
            }
            for one, method in itertools.product(self.studied, self._spec.methods)
            for run, record in enumerate(self._records[one.number, method])
        ]

    def _cell(self, one: Instance, method: Method) -> dict[str, Any]:
        records = self._records[one.number, method]
        count, log_z = len(records), [record["log_z"] for record in records]
        rho_f = self._spec.shared["population"] * float(np.var(log_z, ddof=1))
        hits = sum(self._is_hit(one, record) for record in records)
        softened = (hits + 0.5) / (count + 1)  # no hits, or all, is not certainty
        return {
            "instance": one.name,
            "bin": one.bin,
            "hardness_rho_t": one.screening["rho_t"],
            **method._asdict(),
            "runs": count,
            "rho_f": rho_f,
            "rho_f_err": rho_f * math.sqrt(2 / (count - 1)),
            **mean_and_error("rho_t", [record["rho_t"] for record in records]),
            **mean_and_error("log_z", log_z),
            **mean_and_error("best_objective", [record["best_objective"] for record in records]),
            "ground_state_chance": hits / count,
            "ground_state_chance_err": math.sqrt(softened * (1 - softened) / count),
        }

    def _comparisons(self) -> Rows:
        """Each method against each other of its budget, paired by instance. Ratios are geometric means."""
        rows = []
        for first, second in itertools.combinations(self._spec.methods, 2):
            if first.sweeps != second.sweeps:
                continue
            pairs = list(zip(self.of_method(first), self.of_method(second), strict=True))
            row = first._asdict() | {
                "against_schedule": second.schedule,
                "against_resampling": second.resampling,
            }
            for key in ("rho_f", "rho_t"):
                logs = [math.log(a[key] / b[key]) for a, b in pairs if a[key] > 0 and b[key] > 0]
                mean, error = mean_and_error("", logs).values()
                row |= {f"{key}_ratio": math.exp(mean), f"{key}_ratio_err": math.exp(mean) * error}
            gains = [a["ground_state_chance"] - b["ground_state_chance"] for a, b in pairs]
            rows.append(row | mean_and_error("ground_state_gain", gains) | {"instances": len(pairs)})
        return rows

    def _disorder(self) -> Rows:
        """From the hardness runs of all instances: the ones drawn from the bins are not a fair sample."""
        samples: dict[float, Rows] = defaultdict(list)
        for record in (one.screening for one in self._instances if "curve" in one.screening):
            curve, spins = record["curve"], record["spins"]
            for beta, q2, q4, link, energy, log_z in zip(
                *(curve[k] for k in ("beta", "q2", "q4", "link_overlap", "energy", "log_z")), strict=True
            ):
                sample = {
                    "energy_per_spin": energy / spins,
                    "log_z_per_spin": log_z / spins,
                    "q2": q2,
                    "q4": q4,
                    "link_overlap": link,
                }
                if self._spec.gaussian:  # zero on average, in equilibrium
                    sample["identity"] = (
                        None if link is None else (energy + beta * record["bonds"] * (1 - link)) / spins
                    )
                samples[beta].append(sample)
        rows = []
        for beta, at_beta in sorted(samples.items()):
            row: dict[str, Any] = {"beta": beta, "instances": len(at_beta)}
            row["instances_with_overlaps"] = sum(sample["q2"] is not None for sample in at_beta)
            for key in at_beta[0]:
                row |= mean_and_error(key, [sample[key] for sample in at_beta if sample[key] is not None])
            rows.append(row)
        return rows

"""A search as named arrays, and back. docs/file-format.md describes the names."""

from dataclasses import asdict

from pampi.arrays import Arrays, JsonObject
from pampi.records.launch import Launch
from pampi.solving.findings import Findings
from pampi.solving.job import SearchJob
from pampi.solving.ledger import Improvement, Ledger, Tally
from pampi.solving.settings import Budget, SearchSettings
from pampi.solving.solution import Solution
from pampi.solving.survey import Survey
from pampi.solving.tasks import Outcome
from pampi.storage.layout import as_text, from_text, problem_arrays, problem_from

LEDGER_NUMBERS = ("generation", "recipe", "contender", "length", "refining")
OUTCOME_NUMBERS = ("number", "stage", "recipe", "rounds", "is_whole", "seconds", "rounds_to_best")


def search_arrays(job: SearchJob) -> Arrays:
    ledger, outcomes = job.ledger, job.ledger.outcomes()
    header = {
        "goal": job.goal,
        "complete": job.complete,
        "stopped_by": job.stopped_by,
        "seconds": job.seconds,
        "launches": [asdict(launch) for launch in job.launches],
        "settings": asdict(job.settings),
        "budget": asdict(job.budget),
        "tally": _tally_numbers(job.tally),
    }
    about_ledger = {name: getattr(ledger, name) for name in LEDGER_NUMBERS} | {
        "tally": _tally_numbers(ledger.tally),
        "survey": ledger.survey and asdict(ledger.survey),
        "pending": [
            {name: getattr(outcome, name) for name in OUTCOME_NUMBERS} | {"survey": asdict(outcome.survey)}
            for outcome in outcomes
        ],
    }
    lists = {
        "states": job.tally.listed,
        "ledger/listed": ledger.tally.listed,
        "ledger/winners": ledger.winners,
        "ledger/champions": ledger.champions,
    }
    for outcome in outcomes:
        lists[f"ledger/pending/{outcome.number}/best"] = outcome.best
        lists[f"ledger/pending/{outcome.number}/listed"] = outcome.listed

    summary = Solution(job).summary(with_states=False)
    arrays: Arrays = {
        "job": as_text(header),
        "ledger/about": as_text(about_ledger),
        "summary": as_text(summary),
    }
    for name, findings in lists.items():
        arrays |= {f"{name}/rows": findings.rows, f"{name}/energies": findings.energies}
    return arrays | problem_arrays(job.problem)


def search_from(arrays: Arrays) -> SearchJob:
    def findings(name: str) -> Findings:
        return Findings(arrays[f"{name}/rows"], arrays[f"{name}/energies"])

    header, about = from_text(arrays["job"]), from_text(arrays["ledger/about"])
    ledger = Ledger(
        tally=_tally_from(about["tally"], findings("ledger/listed")),
        winners=findings("ledger/winners"),
        champions=findings("ledger/champions"),
        survey=about["survey"] and Survey(**about["survey"]),
        **{name: about[name] for name in LEDGER_NUMBERS},
    )
    for stored in about["pending"]:
        ledger.pending[stored["number"]] = Outcome(
            best=findings(f"ledger/pending/{stored['number']}/best"),
            listed=findings(f"ledger/pending/{stored['number']}/listed"),
            survey=Survey(**stored["survey"]),
            **{name: stored.get(name) for name in OUTCOME_NUMBERS},
        )
    return SearchJob(
        problem=problem_from(arrays),
        settings=SearchSettings(**header["settings"]),
        budget=Budget(**header["budget"]),
        ledger=ledger,
        tally=_tally_from(header["tally"], findings("states")),
        stopped_by=header["stopped_by"],
        seconds=header["seconds"],
        launches=[Launch(**launch) for launch in header["launches"]],
    )


def _tally_numbers(tally: Tally) -> JsonObject:
    improvements = [asdict(improvement) for improvement in tally.improvements]
    return {"rounds": tally.rounds, "times_found": tally.times_found, "improvements": improvements}


def _tally_from(stored: JsonObject, listed: Findings) -> Tally:
    improvements = tuple(Improvement(**improvement) for improvement in stored["improvements"])
    return Tally(listed, stored["rounds"], stored["times_found"], improvements)

"""A search as named arrays, and back. docs/file-format.md describes the names."""

from dataclasses import asdict

from pampi.base.arrays import Arrays, JsonObject
from pampi.running.runner import Launch
from pampi.running.storage.container import as_text, from_text
from pampi.running.storage.problems import problem_arrays, problem_from
from pampi.solving.findings import Findings
from pampi.solving.job import Budget, SearchJob, SearchSettings
from pampi.solving.solution import Solution
from pampi.solving.state import Improvement, SearchState, SearchTotals
from pampi.solving.survey import Survey
from pampi.solving.tasks import Outcome

STATE_NUMBERS = ("generation", "recipe", "contender", "length", "refining")
OUTCOME_NUMBERS = ("number", "stage", "recipe", "rounds", "is_whole", "seconds", "rounds_to_best")


def search_arrays(job: SearchJob) -> Arrays:
    search_state, outcomes = job.search_state, job.search_state.outcomes()
    header = {
        "goal": job.goal,
        "complete": job.complete,
        "stopped_by": job.stopped_by,
        "proven": job.proven,
        "seconds": job.seconds,
        "launches": [asdict(launch) for launch in job.launches],
        "settings": asdict(job.settings),
        "budget": asdict(job.budget),
        "tally": _totals_numbers(job.totals),
    }
    about_state = {name: getattr(search_state, name) for name in STATE_NUMBERS} | {
        "tally": _totals_numbers(search_state.totals),
        "survey": search_state.survey and asdict(search_state.survey),
        "pending": [
            {name: getattr(outcome, name) for name in OUTCOME_NUMBERS} | {"survey": asdict(outcome.survey)}
            for outcome in outcomes
        ],
    }
    lists = {
        "states": job.totals.listed,
        "ledger/listed": search_state.totals.listed,
        "ledger/winners": search_state.winners,
        "ledger/champions": search_state.champions,
    }
    for outcome in outcomes:
        lists[f"ledger/pending/{outcome.number}/best"] = outcome.best
        lists[f"ledger/pending/{outcome.number}/listed"] = outcome.listed

    summary = Solution(job).summary(with_states=False)
    arrays: Arrays = {
        "job": as_text(header),
        "ledger/about": as_text(about_state),
        "summary": as_text(summary),
    }
    for name, findings in lists.items():
        arrays |= {f"{name}/rows": findings.rows, f"{name}/energies": findings.energies}
    return arrays | problem_arrays(job.problem)


def search_from(arrays: Arrays) -> SearchJob:
    def findings(name: str) -> Findings:
        return Findings(arrays[f"{name}/rows"], arrays[f"{name}/energies"])

    header, about = from_text(arrays["job"]), from_text(arrays["ledger/about"])
    search_state = SearchState(
        totals=_totals_from(about["tally"], findings("ledger/listed")),
        winners=findings("ledger/winners"),
        champions=findings("ledger/champions"),
        survey=about["survey"] and Survey(**about["survey"]),
        **{name: about[name] for name in STATE_NUMBERS},
    )
    for stored in about["pending"]:
        search_state.pending[stored["number"]] = Outcome(
            best=findings(f"ledger/pending/{stored['number']}/best"),
            listed=findings(f"ledger/pending/{stored['number']}/listed"),
            survey=Survey(**stored["survey"]),
            **{name: stored.get(name) for name in OUTCOME_NUMBERS},
        )
    return SearchJob(
        problem=problem_from(arrays),
        settings=SearchSettings(**header["settings"]),
        budget=Budget(**header["budget"]),
        search_state=search_state,
        totals=_totals_from(header["tally"], findings("states")),
        stopped_by=header["stopped_by"],
        proven=header.get("proven", False),
        seconds=header["seconds"],
        launches=[Launch(**launch) for launch in header["launches"]],
    )


def _totals_numbers(totals: SearchTotals) -> JsonObject:
    improvements = [asdict(improvement) for improvement in totals.improvements]
    return {"rounds": totals.rounds, "times_found": totals.times_found, "improvements": improvements}


def _totals_from(stored: JsonObject, listed: Findings) -> SearchTotals:
    improvements = tuple(Improvement(**improvement) for improvement in stored["improvements"])
    return SearchTotals(listed, stored["rounds"], stored["times_found"], improvements)

"""A search for people to read, and its tables."""

from typing import TextIO

from pampi.base import values
from pampi.base.arrays import JsonObject
from pampi.base.errors import InputError
from pampi.base.values import Lines, clock, counted, in_full
from pampi.files.source import one_line
from pampi.files.writing import write_csv
from pampi.solving.job import SearchJob
from pampi.solving.solution import Solution, size_in_words

MOST_SHOWN = 8
ENDINGS = {
    "target": "the target was reached",
    "rounds": "its rounds were done",
    "time": "its time was up; `pampi resume --time T` gives it more",
    "agreement": "independent starts agreed on the best value, which is no proof",
    "reduction": "the exact reductions left nothing to search",
    "bound": "every part of the objective is at its best, so no state can be better",
}


def lines(found: JsonObject, listed: list[float]) -> Lines:
    shown = [
        ("problem", f"{found['problem']} ({size_in_words(found['spins'], found['constraints'])})"),
        ("seed", str(found["seed"])),
    ]
    if listed:
        shown.append(("best objective", _best(found)))
    if found["proven"]:
        shown.append(("proven", "exact steps alone gave it, so no state is better"))
    if found["broken"]:
        shown += [("best objective", "none: no feasible state was found"), ("closest breaks", _broken(found))]
    if runners_up := listed[1:]:
        objectives = [f"{each:.12g}" for each in runners_up[:MOST_SHOWN]]
        if len(runners_up) > MOST_SHOWN:
            objectives.append(f"and {len(runners_up) - MOST_SHOWN} more")
        shown.append(("next best", ", ".join(objectives)))
    if found["target"] is not None:
        shown.append(
            ("target", f"{in_full(found['target'])}, {'reached' if found['target_reached'] else 'missed'}")
        )
    work = f"{counted(found['rounds'], 'round')} on {counted(found['ranks'], 'rank')}"
    shown.append(("time", f"{_duration(found['seconds'])}, {work}"))
    if found["complete"]:
        return [*shown, ("stopped because", _ending(found))]
    return [*shown, ("status", "not finished; `pampi resume` carries on")]


def _ending(found: JsonObject) -> str:
    if found["stopped_by"] == "agreement" and not found["feasible"]:
        return "the problem probably has no feasible state"
    return ENDINGS[found["stopped_by"]]


def _broken(found: JsonObject) -> str:
    broken = found["broken"]
    named = [f"{one_line(str(each['constraint']))} by {each['excess']:.6g}" for each in broken[:MOST_SHOWN]]
    if len(broken) > MOST_SHOWN:
        named.append(f"and {len(broken) - MOST_SHOWN} more, which --json lists")
    return "; ".join(named)


def _best(found: JsonObject) -> str:
    objective = in_full(found["best_objective"])
    if found["proven"] or found["stopped_by"] == "reduction":
        return objective
    times, first = counted(found["times_found"], "time"), _duration(found["seconds_to_best"])
    return f"{objective}, found {times}, first after {first}"


def write_table(stream: TextIO, job: SearchJob, options: JsonObject) -> None:
    solution, table = Solution(job), options["table"]
    if table not in ("steps", "best", "states") or "at" in options:
        raise InputError(f"{options['file']} holds a search, which has only steps, best, states and instance")
    if solution.broken:
        raise InputError(f"{options['file']} holds no feasible state; `pampi show --json` gives the closest")
    if solution.best_state is None:
        raise InputError(f"{options['file']} holds no state yet")
    if table == "steps":
        history = solution.improvements
        write_csv(stream, list(history), zip(*history.values(), strict=True))
    elif table == "best":
        write_csv(stream, ["label", "value"], zip(solution.labels, solution.best_state, strict=True))
    else:
        count = values.whole("count", options["count"], 1) if "count" in options else None
        header = ["objective", *(f"s{label}" for label in solution.labels)]
        write_csv(stream, header, ([each["objective"], *each["state"]] for each in solution.states[:count]))


def _duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds < 120 else clock(seconds)

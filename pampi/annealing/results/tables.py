"""The tables that `pampi export` writes of an anneal or a pilot."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TextIO

import numpy as np

from pampi.annealing.friction.profile import Profile
from pampi.annealing.job.job import Job
from pampi.annealing.job.settings import DEFAULT_STEPS, DEFAULT_SWEEPS
from pampi.annealing.job.stored import read_states
from pampi.annealing.observables.correlations import entries_of
from pampi.annealing.observables.user_functions import TAKEN_ENDINGS
from pampi.annealing.results.readings import Readings
from pampi.base import values
from pampi.base.arrays import Arrays, Floats, JsonObject
from pampi.base.errors import InputError, within
from pampi.base.shares import even_edges
from pampi.files import write_schedule
from pampi.files.writing import write_csv
from pampi.problems.spins import Term

Sheet = tuple[Sequence[str], Iterable[Iterable[Any]]]


def write_table(stream: TextIO, job: Job, options: JsonObject) -> None:
    with within(options["file"]):
        if options["table"] == "schedule":
            return write_schedule(stream, _schedule_rows(job, options), job.problem.names)
        sheet = _sheet(Readings(job, file=options["file"]), options["table"], options)
    write_csv(stream, *sheet)


def data_frame(result: Readings, table: str) -> Any:
    try:
        import pandas
    except ImportError:
        raise InputError("a data frame needs pandas: `pip install pandas`") from None
    header, rows = _sheet(result, values.choice("table", table, SHEETS), {})
    return pandas.DataFrame(map(tuple, rows), columns=header)


def _sheet(result: Readings, table: str, options: JsonObject) -> Sheet:
    job = result._job
    if table == "steps" and job.goal == "pilot":
        table = "profile"
    if not job.runs and table not in ("profile", "schedule", "instance"):
        raise InputError("it holds no steps of an anneal")
    return SHEETS[table](result, options)


def _schedule_rows(job: Job, options: JsonObject) -> Floats:
    if job.goal == "anneal" and not {"schedule", "steps", "sweeps"} & set(options):
        if not job.table:
            raise InputError("it stopped before its schedule was known: resume it first")
        return job.table.rows()
    steps, sweeps = options.get("steps", DEFAULT_STEPS), options.get("sweeps", DEFAULT_SWEEPS)
    return Profile(job).schedule(options.get("schedule", "auto"), steps=steps, sweeps=sweeps)


def _schedule(result: Readings, options: JsonObject) -> Sheet:
    return [*result.problem.names, "sweeps"], _schedule_rows(result._job, options).tolist()


def _instance(result: Readings, options: JsonObject) -> Sheet:
    """As the lines of an instance file: H = offset − Σ weight·Π s."""
    problem = result.problem
    if not isinstance(problem, Term) or len(problem.clauses):
        raise InputError("only a single problem in products of spins makes a table")
    products = problem.products
    spins = (
        tuple(problem.labels[spin] for spin in own)
        for own in np.split(products.variables, products.starts[1:-1])
    )
    return ["spins", "weight"], zip(spins, (-products.weights).tolist(), strict=False)


def _profile(result: Readings, options: JsonObject) -> Sheet:
    return _columns(Profile(result._job).measurements(options.get("window")), result.problem.names)


def _steps(result: Readings, options: JsonObject) -> Sheet:
    betas = [values.real("--at", beta) for beta in values.items("--at", options.get("at", ()))]
    return _columns(result.reweight(betas) if betas else _marked(result.steps, result), result.problem.names)


def _runs(result: Readings, options: JsonObject) -> Sheet:
    sheets = [_columns(_marked(run, result), result.problem.names) for run in result.runs]
    return ["run", *sheets[0][0]], ([k, *row] for k, (_, rows) in enumerate(sheets) for row in rows)


def _best(result: Readings, options: JsonObject) -> Sheet:
    if result.best_state is None:
        raise InputError("it holds no feasible state")
    labels = result.labels or range(len(result.best_state))
    return ["label", "value"], zip(labels, result.best_state, strict=True)


def _states(result: Readings, options: JsonObject) -> Sheet:
    if "at" in options:
        stored = result.states_at(options["at"])
        size = len(stored["states"])
        chosen = even_edges(size, min(values.whole("count", options.get("count", size), 1), size))[:-1]
        stored = {name: column[chosen] for name, column in stored.items()}
    elif result._file and not result._replicas:
        stored = read_states(result._file, options.get("count"))
    else:
        stored = {"states": result.states, "families": result.families, "log_weights": result.log_weights}
    states = stored.pop("states")
    header = [*stored, *(f"s{label}" for label in result.labels or range(states.shape[1]))]
    return header, ([*notes, *state.tolist()] for *notes, state in zip(*stored.values(), states, strict=True))


def _measured(result: Readings, name: str, what: str, *unlisted: str) -> Arrays:
    if not (table := getattr(result, name)):
        raise InputError(f"it holds no {what}")
    return _marked({key: column for key, column in table.items() if key not in unlisted}, result)


def _observables(result: Readings, options: JsonObject) -> Sheet:
    return _columns(_entry_by_entry(_measured(result, "observables", "observables of a user's own")))


def _staggered(result: Readings, options: JsonObject) -> Sheet:
    return _columns(_measured(result, "staggered", "antiferromagnet on two sublattices"))


def _overlaps(result: Readings, options: JsonObject) -> Sheet:
    return _columns(_measured(result, "overlaps", "overlaps", "q_values"))


def _distribution(result: Readings, options: JsonObject) -> Sheet:
    table = _measured(result, "overlaps", "overlaps")
    shares = table["distribution"]
    errors = table.get("distribution_err", np.full_like(shares, np.nan))  # an older file has none
    return ["beta", "q", "probability", "trusted", "probability_err"], (
        (beta, q, share, int(trusted), error)
        for beta, trusted, *of_each in zip(table["beta"], table["trusted"], shares, errors, strict=True)
        for q, share, error in zip(table["q_values"], *of_each, strict=True)
    )


def _correlations(result: Readings, options: JsonObject) -> Sheet:
    """As in an instance file, a line `i i` is for a single spin."""
    table, labels = _measured(result, "correlations", "correlations of Ising spins"), result.labels
    ends = [(labels[i], labels[j]) for i, j in entries_of(result.problem).tolist()]
    means, errors = (np.hstack([table[f"spins{ending}"], table[f"bonds{ending}"]]) for ending in ("", "_err"))
    return ["beta", "i", "j", "mean", "mean_err", "trusted"], (
        (beta, *pair, mean, error, int(trusted))
        for beta, trusted, *of_each in zip(table["beta"], table["trusted"], means, errors, strict=True)
        for pair, mean, error in zip(ends, *of_each, strict=True)
    )


def _density(result: Readings, options: JsonObject) -> Sheet:
    if len(values.items("--at", options.get("at", ()))) > 1:
        raise InputError("the density takes one beta at a time")
    return _columns(result.density(options.get("at")))


SHEETS: dict[str, Callable[[Readings, JsonObject], Sheet]] = {
    "steps": _steps,
    "runs": _runs,
    "overlaps": _overlaps,
    "distribution": _distribution,
    "staggered": _staggered,
    "correlations": _correlations,
    "density": _density,
    "observables": _observables,
    "best": _best,
    "states": _states,
    "schedule": _schedule,
    "profile": _profile,
    "instance": _instance,
}


def _marked(table: Arrays, result: Readings) -> Arrays:
    """With a column that says which rows the verdict covers, unless a user's observable has that name."""
    positions = table["position"] if "position" in table else result.runs[0]["position"][table["step"]]
    return {"trusted": result._verdict.covers(positions)} | table


def _entry_by_entry(table: Arrays) -> Arrays:
    """A column of rows becomes NAME[0], NAME[1] and so on, with NAME[0]_err beside NAME[0]."""
    flat = {name: column for name, column in table.items() if column.ndim == 1}
    for name in table.keys() - flat.keys():
        ending = next((ending for ending in TAKEN_ENDINGS if name.endswith(ending)), "")
        stem = name.removesuffix(ending)
        digits = len(str(table[name].shape[1] - 1))
        flat |= {f"{stem}[{k:0{digits}}]{ending}": entry for k, entry in enumerate(table[name].T)}
    return flat


def _columns(table: Arrays, names: Sequence[str] = ()) -> Sheet:
    flat = {name: column for name, column in table.items() if column.ndim == 1}
    if len(names) > 1 and "forces" in table:
        for i, name in enumerate(names):
            flat |= {f"parameter_{name}": table["parameters"][:, i], f"force_{name}": table["forces"][:, i]}
            flat |= {
                f"covariance_{name}_{names[j]}": table["force_covariance"][:, i, j] for j in range(i + 1)
            }
    flat |= {name: column.astype(int) for name, column in flat.items() if column.dtype == np.bool_}
    header = sorted(flat, key=lambda name: (name != "beta", name != "step", name.split("_err")))
    return header, zip(*(np.asarray(flat[name]).tolist() for name in header), strict=True)

"""A problem as a job's file holds it, and the kinds of problem by the names that files give them."""

from dataclasses import asdict

from pampi.base.arrays import Arrays, JsonObject
from pampi.base.errors import InputError
from pampi.problems.assignment import Assignment
from pampi.problems.constrained import Constrained
from pampi.problems.discrete import Discrete
from pampi.problems.geometry import Geometry
from pampi.problems.ising import Ising
from pampi.problems.polynomial import Polynomial
from pampi.problems.protocol import Problem, ProblemRecord
from pampi.problems.terms import Terms
from pampi.problems.user_model import UserProblem
from pampi.running.storage.container import as_text, from_text, under

KINDS: dict[str, type[Problem]] = {
    kind.kind: kind for kind in (Ising, Polynomial, Discrete, Terms, Constrained, Assignment, UserProblem)
}


def problem_arrays(problem: Problem) -> Arrays:
    record = problem.record()
    about: JsonObject = {"kind": problem.kind} | record.about
    if problem.geometry:
        about["geometry"] = asdict(problem.geometry)
    if problem.is_blurred:
        about["blurred"] = True
    arrays = record.arrays | {"about": as_text(about)}
    return {f"instance/{name}": array for name, array in arrays.items()}


def problem_from(arrays: Arrays) -> Problem:
    own = under("instance", arrays)
    about = from_text(own.pop("about"))
    kind = about.pop("kind")
    if kind not in KINDS:
        raise InputError(f"its problem is of the kind {kind!r}, which this program has not registered")
    geometry, is_blurred = about.pop("geometry", None), about.pop("blurred", False)
    problem = KINDS[kind].from_record(ProblemRecord(about, own))
    problem.is_blurred = is_blurred
    if geometry:
        problem.geometry = Geometry.of(**geometry)
    return problem

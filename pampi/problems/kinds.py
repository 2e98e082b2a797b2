"""The kinds of problem that a file can hold, by the name that it gives them."""

from pampi.problems.constrained import Constrained
from pampi.problems.ising import Ising
from pampi.problems.polynomial import Polynomial
from pampi.problems.protocol import Problem
from pampi.problems.terms import Terms
from pampi.problems.user_model import UserProblem

KINDS: dict[str, type[Problem]] = {
    kind.kind: kind for kind in (Ising, Polynomial, Terms, Constrained, UserProblem)
}

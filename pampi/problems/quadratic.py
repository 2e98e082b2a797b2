"""The earlier name of the base of Ising problems."""

from pampi.problems.spins import Term

QuadraticProblem = Term

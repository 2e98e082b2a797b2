"""Population annealing of Ising spin glasses, QUBO and max-cut problems over MPI.

The names listed here are the public interface. They load on first use, so that importing pampi is cheap.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pampi.base import VERSION as __version__

if TYPE_CHECKING:
    from pampi.annealing.friction.field import FrictionField
    from pampi.annealing.friction.profile import Profile
    from pampi.annealing.results.result import Result
    from pampi.api import anneal, combine, load, pilot, read_states, resume, save, solve, study
    from pampi.base.errors import InputError, PampiError, Stopped
    from pampi.engines.protocol import Model
    from pampi.files import read_instance
    from pampi.problems.constrained import Constrained
    from pampi.problems.convert import from_bqm, from_matrix, from_networkx
    from pampi.problems.cqm import from_cqm
    from pampi.problems.discrete import Discrete, from_dqm
    from pampi.problems.ising import Ising
    from pampi.problems.lattices import lattice
    from pampi.problems.polynomial import Polynomial
    from pampi.problems.terms import Terms, equality_penalty
    from pampi.samplers.annealing import PopulationAnnealingSampler as PopulationAnnealingSampler
    from pampi.samplers.solving import SolveSampler as SolveSampler
    from pampi.solving.solution import Solution

_HOMES = {
    "annealing.friction.profile": ["Profile"],
    "annealing.results.result": ["Result"],
    "api": ["anneal", "combine", "load", "pilot", "read_states", "resume", "save", "solve", "study"],
    "base.errors": ["InputError", "PampiError", "Stopped"],
    "files": ["read_instance"],
    "problems.constrained": ["Constrained"],
    "problems.cqm": ["from_cqm"],
    "problems.convert": ["from_bqm", "from_matrix", "from_networkx"],
    "problems.discrete": ["Discrete", "from_dqm"],
    "problems.ising": ["Ising"],
    "problems.lattices": ["lattice"],
    "problems.polynomial": ["Polynomial"],
    "engines.protocol": ["Model"],
    "problems.terms": ["Terms", "equality_penalty"],
    "annealing.friction.field": ["FrictionField"],
    "solving.solution": ["Solution"],
    # These need dimod, so `import *` leaves them out.
    "samplers.annealing": ["PopulationAnnealingSampler"],
    "samplers.solving": ["SolveSampler"],
}

__all__ = [
    "Constrained", "Discrete", "FrictionField", "InputError", "Ising", "Model", "PampiError", "Polynomial",
    "Profile", "Result", "Solution", "Stopped", "Terms", "__version__", "anneal", "combine",
    "equality_penalty", "from_bqm", "from_cqm", "from_dqm", "from_matrix", "from_networkx", "lattice", "load",
    "pilot", "read_instance", "read_states", "resume", "save", "solve", "study",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"pampi.{module}"), name)
    raise AttributeError(f"module 'pampi' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

"""Whole anneals against exact answers, for every kernel, build, order and update."""

import numpy as np
import pytest
from exact import assert_agrees, enumerate_ising, kaufman
from kernel_cases import BUILDS, DYNAMICS, case, random_graph, use

import pampi

SPARSE = random_graph(16, 30, 1, most_degree=5, fields=True)
WHOLE = random_graph(18, 60, 2, values=[-1, -0.5, 0.5, 1], fields=True)
QUANTITIES = ("log_z", "energy", "specific_heat")


def check(monkeypatch, kernel, problem, beta, exact, order, update):
    """A few sweeps after every step: enough that a wrong flip rule would take over."""
    results = []
    for build in BUILDS:
        use(monkeypatch, kernel, build)
        settings = {"order": order, "update": update, "schedule": "linear", "steps": 12, "sweeps": 50.5}
        results.append(
            pampi.anneal(problem, population=20_000, beta=beta, seed=1, overlaps=0, **settings).steps
        )
    for other in results[1:]:
        np.testing.assert_equal(other, results[0])
    values, errors = (np.array([results[0][name + end][-1] for name in QUANTITIES]) for end in ("", "_err"))
    assert np.all(errors < [0.03, 0.15, 0.04 * exact.specific_heat])
    assert_agrees(values, errors, [getattr(exact, name) for name in QUANTITIES], what="ln Z, E, C")


@pytest.mark.parametrize(("order", "update"), DYNAMICS)
@pytest.mark.parametrize(
    ("kernel", "problem"),
    [
        case("sparse", "table", SPARSE),
        case("sparse", "field", SPARSE),
        case("whole", "count", WHOLE),
        case("whole", "field", WHOLE),
        case("full", "dense", random_graph(14, 91, 3, fields=True)),
    ],
)
def test_frustrated_problems_with_fields(monkeypatch, kernel, problem, order, update):
    check(monkeypatch, kernel, problem, 0.8, enumerate_ising(problem, 0.8), order, update)


@pytest.mark.parametrize(("order", "update"), DYNAMICS)
@pytest.mark.parametrize(
    ("kernel", "shape"), [("table", (6, 5)), ("count", (6, 5)), ("field", (6, 5)), ("dense", (3, 4))]
)
@pytest.mark.slow
def test_the_square_ferromagnet(monkeypatch, kernel, shape, order, update):
    check(monkeypatch, kernel, pampi.lattice(shape, "ferro"), 0.45, kaufman(*shape, 0.45), order, update)

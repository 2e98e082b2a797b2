"""Problems with a structure that single flips cannot use, in random disguises."""

import itertools

import dimod
import numpy as np
from scipy import optimize, sparse
from scipy.sparse import csgraph

import pampi


def gauged(problem, rng):
    """The same energies, with the spins in another order and some of them turned."""
    signs, places = rng.choice([-1, 1], problem.spins), rng.permutation(problem.spins)
    couplings, fields = problem.couplings * signs[problem.pairs].prod(axis=1), np.empty(problem.spins)
    fields[places] = problem.fields * signs
    return pampi.Ising(problem.spins, places[problem.pairs], couplings, fields)


def cqm_of(rng, cells, objective, constraints, disguised=True):
    """`objective` maps one cell or a pair to a weight. A constraint is (weights of cells, sense, bound).

    In disguise, the variables and the constraints are shuffled, and some variables are negated or are spins.
    """
    cqm, forms = dimod.ConstrainedQuadraticModel(), {}
    for number in rng.permutation(len(cells)) if disguised else range(len(cells)):
        kind = rng.integers(4) if disguised else 0
        name = cqm.add_variable("SPIN" if kind > 1 else "BINARY", f"v{len(forms)}")
        forms[cells[number]] = name, *[(0, 1), (1, -1), (0.5, 0.5), (0.5, -0.5)][kind]

    def terms(weights):
        for key, weight in weights.items():
            factors = [forms[cell] for cell in ((key,) if key in forms else key)]
            for chosen in itertools.product((1, 2), repeat=len(factors)):
                parts = list(zip(factors, chosen, strict=True))
                if size := weight * np.prod([factor[part] for factor, part in parts]):
                    yield *(factor[0] for factor, part in parts if part == 2), size

    cqm.set_objective(list(terms(objective)))
    for number in rng.permutation(len(constraints)) if disguised else range(len(constraints)):
        weights, sense, bound = constraints[number]
        for own in ("<=", ">=") if disguised and sense == "==" and rng.random() < 0.3 else (sense,):
            cqm.add_constraint_from_iterable(list(terms(weights)), own, bound)
    return cqm


def rows_and_columns(rows, columns):
    cells = list(itertools.product(range(rows), range(columns)))
    senses = ("==", "==" if rows == columns else "<=")
    return cells, [
        ({cell: 1 for cell in cells if cell[axis] == line}, senses[axis], 1)
        for axis, count in enumerate((rows, columns))
        for line in range(count)
    ]


def assignment_terms(flows, distances):
    terms = {}
    for (i, j), (k, m) in itertools.product(np.argwhere(flows).tolist(), np.argwhere(distances).tolist()):
        if (i == j) == (k == m):
            key = (i, k) if i == j else tuple(sorted([(i, k), (j, m)]))
            terms[key] = terms.get(key, 0) + flows[i, j] * distances[k, m]
    return terms


def assignment_cqm(rng, flows, distances, disguised=True):
    cells, constraints = rows_and_columns(len(flows), len(distances))
    return cqm_of(rng, cells, assignment_terms(flows, distances), constraints, disguised)


def round_trip(stops):
    return np.roll(np.eye(stops), 1, axis=1)


def cities(rng, count):
    places = rng.random((count, 2))
    return np.rint(1000 * np.linalg.norm(places[:, None] - places, axis=2))


def shortest_tour(distances):
    """Exactly: an assignment of successors, in which each short cycle that turns up is then barred."""
    count = len(distances)
    each, ones = sparse.eye(count), np.ones((1, count))
    rules = [optimize.LinearConstraint(sparse.kron(*both), 1, 1) for both in ((each, ones), (ones, each))]
    bounds = optimize.Bounds(0, 1 - np.eye(count).ravel())
    while True:
        found = optimize.milp(
            distances.ravel(), constraints=rules, integrality=1, bounds=bounds, options={"mip_rel_gap": 0}
        )
        legs = np.rint(found.x).reshape(count, count)
        cycles, owners = csgraph.connected_components(legs)
        if cycles == 1:
            return float((legs * distances).sum())
        for inside in owners == np.arange(cycles)[:, None]:
            rules.append(optimize.LinearConstraint(np.outer(inside, inside).ravel(), ub=inside.sum() - 1))

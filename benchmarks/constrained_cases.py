"""Generated polynomials and constrained problems, of the families that public collections hold."""

from itertools import combinations

import dimod
import numpy as np

import pampi
from pampi.problems.vertex_sets import clique, independent_set


def random_sat(variables: int, ratio: float, seed: int) -> pampi.Polynomial:
    rng = np.random.default_rng(seed)
    clauses = [
        (rng.choice(variables, 3, replace=False) + 1) * rng.choice([-1, 1], 3)
        for _ in range(round(ratio * variables))
    ]
    return pampi.Polynomial(clauses=[clause.tolist() for clause in clauses])


def ramsey(vertices: int, seed: int) -> pampi.Polynomial:
    """Colours the edges of a complete graph. Red triangles and blue sets of four have random costs."""
    edges = {pair: number + 1 for number, pair in enumerate(combinations(range(vertices), 2))}
    clauses = [
        [sign * edges[pair] for pair in combinations(members, 2)]
        for size, sign in ((3, 1), (4, -1))
        for members in combinations(range(vertices), size)
    ]
    return pampi.Polynomial(
        clauses=clauses, clause_weights=np.random.default_rng(seed).integers(1, 1001, len(clauses))
    )


def three_spin(spins: int, terms: int, seed: int) -> pampi.Polynomial:
    rng = np.random.default_rng(seed)
    products = {
        tuple(rng.choice(spins, 3, replace=False).tolist()): rng.choice([-1, 1]) for _ in range(terms)
    }
    return pampi.Polynomial(products, binary=False)


def random_clique(vertices: int, density: float, seed: int, hidden: int = 0, deficit: float = 0.3):
    """The members of a hidden clique get fewer neighbours than the rest, by `deficit` standard deviations."""
    rng = np.random.default_rng(seed)
    chances = np.full((vertices, vertices), density)
    if hidden:
        spread = np.sqrt(vertices * density * (1 - density))
        chances[:hidden] = (density * vertices - deficit * spread - hidden) / (vertices - hidden)
        chances[:hidden, :hidden] = 1
    edges = np.argwhere(np.triu(rng.random(chances.shape) < chances, 1))
    return clique(vertices, rng.permutation(vertices)[edges])


def sparse_independent_set(vertices: int, degree: int, seed: int):
    return independent_set(
        vertices, np.random.default_rng(seed).integers(0, vertices, (degree * vertices // 2, 2))
    )


def auction(bids: int, goods: int, seed: int):
    """Each bid is for a run of goods and a few others, and no good is sold twice."""
    rng = np.random.default_rng(seed)
    bundles = [
        {*range(first, min(first + rng.integers(1, 6), goods)), *rng.integers(0, goods, 2).tolist()}
        for first in rng.integers(0, goods, bids)
    ]
    prices = [round(len(bundle) * rng.uniform(200, 300)) for bundle in bundles]
    lost = pampi.Polynomial(clauses=[[bid + 1] for bid in range(bids)], clause_weights=prices)
    clashes = [[-a - 1, -b - 1] for a, b in combinations(range(bids), 2) if bundles[a] & bundles[b]]
    return pampi.Constrained(lost, clauses=clashes)


def set_cover(sets: int, elements: int, seed: int):
    rng = np.random.default_rng(seed)
    costs = pampi.Polynomial(
        {(k + 1,): cost for k, cost in enumerate(rng.integers(1, 101, sets))}, binary=True
    )
    covers = [(rng.choice(sets, sets // 20, replace=False) + 1).tolist() for _ in range(elements)]
    return pampi.Constrained(costs, clauses=covers)


def dense_knapsack(items: int, resources: int, seed: int):
    """Several resources, with profits that follow the weights, after Chu and Beasley."""
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 1001, (resources, items))
    profits = np.rint(weights.mean(axis=0) + 500 * rng.random(items))
    return pampi.Constrained(
        pampi.Polynomial({(k,): profit for k, profit in enumerate(profits)}, binary=True, maximize=True),
        constraints={r: (dict(enumerate(row)), "<=", row.sum() // 4) for r, row in enumerate(weights)},
    )


def assignment(size: int, seed: int):
    """A quadratic assignment, with random flows and distances."""
    flows, distances = np.random.default_rng(seed).integers(0, 10, (2, size, size))
    cells = [(row, column) for row in range(size) for column in range(size)]
    terms = {
        (a, b): flows[a[0], b[0]] * distances[a[1], b[1]]
        for a, b in combinations(cells, 2)
        if a[0] != b[0] and a[1] != b[1]
    }
    once = {
        (axis, k): ({cell: 1 for cell in cells if cell[axis] == k}, "==", 1)
        for axis in (0, 1)
        for k in range(size)
    }
    return pampi.Constrained(pampi.Polynomial(terms, binary=True), constraints=once)


def market_split(rows: int, seed: int):
    """With a planted split, and 10·(rows − 1) variables."""
    rng = np.random.default_rng(seed)
    demands = rng.integers(0, 50, (rows, 10 * (rows - 1)))
    shares = (demands * rng.integers(0, 2, demands.shape[1])).sum(axis=1)
    nothing = pampi.Polynomial({}, binary=True, labels=range(demands.shape[1]))
    return pampi.Constrained(
        nothing, constraints={r: (dict(enumerate(demands[r])), "==", shares[r]) for r in range(rows)}
    )


def integer_portfolio(assets: int, seed: int):
    rng = np.random.default_rng(seed)
    counts = [dimod.Integer(k, upper_bound=200) for k in range(assets)]
    factors = [
        dimod.quicksum(int(w) * n for w, n in zip(row, counts, strict=True))
        for row in rng.integers(-3, 6, (5, assets))
    ]
    model = dimod.ConstrainedQuadraticModel()
    model.set_objective(
        dimod.quicksum(f * f for f in factors)
        + dimod.quicksum(int(rng.integers(1, 9)) * n * n for n in counts)
    )
    model.add_constraint(dimod.quicksum(counts) == 500)
    model.add_constraint(dimod.quicksum(int(rng.integers(1, 20)) * n for n in counts) >= 6000)
    return pampi.from_cqm(model)


def labs_qubo(length: int, penalty: int = 10_000) -> pampi.Polynomial:
    """Low autocorrelation, with a penalised variable z for each product of two bits, as QOBLIB poses it."""
    bits, model = [dimod.Binary(k) for k in range(length)], dimod.BinaryQuadraticModel("BINARY")
    for lag in range(1, length):
        triples = [(dimod.Binary((k, lag)), bits[k], bits[k + lag]) for k in range(length - lag)]
        model += dimod.quicksum(4 * z - 2 * x - 2 * y + 1 for z, x, y in triples) ** 2
        model += penalty * dimod.quicksum(3 * z - 2 * z * x - 2 * z * y + x * y for z, x, y in triples)
    return pampi.Polynomial(
        {(v,): w for v, w in model.linear.items()} | dict(model.quadratic), binary=True, offset=model.offset
    )

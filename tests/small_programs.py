"""Small random constrained problems, each with its feasible states by plain enumeration."""

import itertools
import operator
from fractions import Fraction

import dimod
import numpy as np

import pampi

SENSES = {"<=": operator.le, ">=": operator.ge, "==": operator.eq}


def random_cqm(seed):
    """Returns the model, and {state: objective} for its feasible states. Sums are checked in fractions."""
    rng, model = np.random.default_rng(seed), dimod.ConstrainedQuadraticModel()
    domains = {}
    while np.prod([len(each) for each in domains.values()]) < 150:
        label, kind = f"v{len(domains)}", rng.choice(["BINARY", "SPIN", "INTEGER"], p=[0.6, 0.15, 0.25])
        lower = int(rng.integers(-4, 3))
        domains[label] = {"BINARY": (0, 1), "SPIN": (-1, 1)}.get(kind) or range(
            lower, lower + rng.integers(1, 8)
        )
        model.add_variable(str(kind), label, lower_bound=domains[label][0], upper_bound=domains[label][-1])
    labels = list(domains)
    draw = (lambda: rng.normal()) if seed % 3 == 0 else (lambda: rng.integers(-9, 10) / (1, 10)[seed % 2])
    terms = [(label, draw()) for label in labels]
    terms += [(*rng.choice(labels, 2, replace=False).tolist(), draw()) for _ in range(seed % 4 * 3)]
    terms += [
        (label, label, draw()) for label in labels if model.vartype(label) is dimod.INTEGER and seed % 2
    ]
    model.set_objective([*terms, (1.5,)])

    rules, planted = [], {label: int(rng.choice(domain)) for label, domain in domains.items()}
    for number in range(rng.integers(0, 5)):
        members = rng.choice(labels, rng.integers(1, len(labels) + 1), replace=False).tolist()
        side = {
            label: Fraction(int(rng.integers(-5, 6)), int(rng.choice([1, 1, 3, 10]))) for label in members
        }
        sense, bound = str(rng.choice(list(SENSES))), sum(w * planted[label] for label, w in side.items())
        bound += int(rng.integers(-3, 4)) if seed % 5 == 0 else 0  # which may leave nothing feasible
        rules.append((side, SENSES[sense], bound))
        model.add_constraint(
            [(label, float(w)) for label, w in side.items()], sense, float(bound), label=f"c{number}"
        )
    states = [
        state
        for state in itertools.product(*domains.values())
        if all(holds(sum(w * state[labels.index(v)] for v, w in side.items()), b) for side, holds, b in rules)
    ]
    energies = model.objective.energies((np.reshape(states, (-1, len(labels))), labels))
    return model, dict(zip(states, energies.tolist(), strict=True))


def random_clauses(rng, variables, count, lengths):
    return [(rng.choice(variables, rng.choice(lengths), replace=False) + 1).tolist() for _ in range(count)]


def random_formula(seed):
    """A polynomial with soft clauses, under hard clauses unless the seed is even. As for `random_cqm`."""
    rng, size = np.random.default_rng(seed), 6 + seed % 4
    binary, maximize = bool(rng.integers(2)), bool(rng.integers(2))
    highest = int(rng.integers(1, 6))
    terms = {
        tuple((rng.choice(size, rng.integers(1, highest + 1), replace=False) + 1).tolist()): rng.integers(
            -9, 10
        )
        / 10
        for _ in range(rng.choice([0, 8, 25]))
    }
    soft = mixed_signs(rng, random_clauses(rng, size, rng.choice([0, 40]), range(1, highest + 1)))
    weights = np.ones(len(soft)) if rng.integers(2) else rng.normal(size=len(soft))
    hard = mixed_signs(rng, random_clauses(rng, size, 8 * (seed % 2), [1, 2, 3, 3, 4]))
    options = {"binary": binary, "maximize": maximize, "labels": range(1, size + 1), "offset": -2}
    objective = pampi.Polynomial(terms, clauses=soft, clause_weights=weights, **options)

    def value(state):
        of_terms = sum(w * np.prod([state[label - 1] for label in key]) for key, w in terms.items())
        return (
            -2
            + of_terms
            + sum(w for clause, w in zip(soft, weights, strict=True) if not holds(clause, state))
        )

    states = itertools.product((0 if binary else -1, 1), repeat=size)
    feasible = {state: value(state) for state in states if all(holds(clause, state) for clause in hard)}
    return (pampi.Constrained(objective, clauses=hard) if hard else objective), feasible


def mixed_signs(rng, clauses):
    return [[literal * int(rng.choice([-1, 1])) for literal in clause] for clause in clauses]


def holds(clause, state):
    return any((state[abs(literal) - 1] == 1) == (literal > 0) for literal in clause)


def knapsack(items=40, seed=3):
    """With an integer and a second constraint, so that every kind of move is at work."""
    model = dimod.generators.random_knapsack(items, seed=seed)
    spare = dimod.Integer("spare", lower_bound=-2, upper_bound=9)
    model.set_objective(model.objective - 3 * spare)
    model.add_constraint(
        dimod.quicksum(dimod.Binary(f"x_{k}") for k in range(items)) + spare == items // 2, label="count"
    )
    return model

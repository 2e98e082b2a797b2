"""Problems that are too large to enumerate. Each is hard for the search if one of its methods is missing."""

import itertools

import numpy as np

import pampi


def count_of(labels):
    return pampi.Polynomial(dict.fromkeys(labels, 1), binary=True)


def glass_on_a_random_graph(size, degree):
    rng = np.random.default_rng(0)
    ends = rng.permutation(np.repeat(np.arange(size), degree)).reshape(-1, 2)
    pairs = np.unique(np.sort(ends[ends[:, 0] != ends[:, 1]], axis=1), axis=0)
    return pampi.Ising(size, pairs, rng.choice([-1, 1], len(pairs)))


def planted_parities(size):
    """Each spin is in five products of three. All are met in one state, at 0, and no slope leads there."""
    rng = np.random.default_rng(0)
    planted = rng.choice([-1, 1], size)
    triples = rng.permutation(np.repeat(np.arange(size), 5)).reshape(-1, 3).tolist()
    terms = {tuple(sorted(each)): -int(planted[each].prod()) for each in triples if len(set(each)) == 3}
    return pampi.Polynomial(terms, binary=False, offset=len(terms))


def planted_clauses(size, ratio):
    """Of three literals. Those with few true ones are preferred, so that the signs give nothing away."""
    rng, count = np.random.default_rng(0), int(ratio * size)
    planted = rng.choice([-1, 1], size)
    members, signs = rng.integers(size, size=(3 * count, 3)), rng.choice([-1, 1], (3 * count, 3))
    true = (signs == planted[members]).sum(axis=1)
    is_kept = (true > 0) & (rng.random(len(true)) < 0.62 ** (true - 1))
    is_kept &= np.diff(np.sort(members)).all(axis=1)
    return (signs * (members + 1))[is_kept][:count].tolist()


def fewest_bits(clauses):
    """The objective leads an anneal away from the states that meet the clauses."""
    return pampi.Constrained(count_of(np.unique(np.abs(clauses)).tolist()), clauses=clauses)


def latin_square(side):
    """Each line through a cube of bits has exactly one that is up."""
    cube = np.arange(1, side**3 + 1).reshape(side, side, side)
    lines = [line for axis in range(3) for line in np.moveaxis(cube, axis, 2).reshape(-1, side).tolist()]
    return lines + [[-one, -other] for line in lines for one, other in itertools.combinations(line, 2)]


def assignment(size):
    """A quadratic assignment in pairs. Its penalties put a high wall around each permutation."""
    rng, penalty = np.random.default_rng(0), 60 * size
    flows, distances = (half + half.T for half in np.triu(rng.integers(0, 10, (2, size, size)), 1))
    same, every = np.eye(size, dtype=int), np.ones((size, size), int)
    costs = np.kron(flows, distances) + penalty * (np.kron(same, every) + np.kron(every, same))
    terms = {pair: 2 * int(costs[pair]) for pair in itertools.combinations(range(size**2), 2)}
    terms |= dict.fromkeys(range(size**2), -2 * penalty)
    return pampi.Polynomial(terms, binary=True, offset=2 * size * penalty)


def selection(size, chosen):
    """A penalty fixes how many bits are up. One product of three keeps it from being a problem in pairs."""
    rng, penalty = np.random.default_rng(0), 200
    pairs = list(itertools.combinations(range(size), 2))
    terms = dict(zip(pairs, (rng.integers(-9, 10, len(pairs)) + 2 * penalty).tolist(), strict=True))
    terms |= dict.fromkeys(range(size), penalty * (1 - 2 * chosen)) | {(0, 1, 2): 1}
    return pampi.Polynomial(terms, binary=True, offset=penalty * chosen**2)


def exact_cover(items, decoys):
    """By sets of four, so every cover has the same size."""
    rng = np.random.default_rng(0)
    others = [rng.choice(items, 4, replace=False) for _ in range(decoys)]
    sets = rng.permutation([*rng.permutation(items).reshape(-1, 4), *others])
    holders = [np.nonzero(sets == item)[0].tolist() for item in range(items)]
    once = {item: (dict.fromkeys(each, 1), "==", 1) for item, each in enumerate(holders)}
    return pampi.Constrained(count_of(range(len(sets))), constraints=once)


def market_split():
    """About one state in 10⁹ meets the four equalities."""
    rng = np.random.default_rng(1)
    demands, planted = rng.integers(0, 100, (4, 30)), rng.integers(0, 2, 30)
    sums = {k: (dict(enumerate(row.tolist())), "==", int(row @ planted)) for k, row in enumerate(demands)}
    return pampi.Constrained(count_of(range(30)), constraints=sums)


def hidden_clique(size, members):
    """Its members have fewer neighbours than the rest, which misleads greedy searches and anneals."""
    rng, chances = np.random.default_rng(0), np.full((size, size), 0.7)
    chances[:members], chances[:members, :members] = 0.58, 1
    edges, order = np.triu(rng.random(chances.shape) < chances, 1), rng.permutation(size)
    return pampi.from_matrix(np.triu((edges | edges.T)[order][:, order]), "clique")


def low_autocorrelation(length):
    """In pairs, with a penalty that ties an extra bit to each product of two."""
    pairs = list(itertools.combinations(range(length), 2))
    matrix = np.zeros((length + len(pairs),) * 2, int)
    sides = np.zeros((length, len(matrix)), int)  # the correlation at each lag, less its constant
    for tied, (x, y) in enumerate(pairs, start=length):
        sides[y - x, [tied, x, y]] += [4, -2, -2]
        matrix[[tied, x, y, x], [tied, tied, tied, y]] += 10_000 * np.array([3, -2, -2, 1])
    constants = (length - np.arange(length)) % length
    matrix += sides.T @ sides + np.diag(2 * constants @ sides)
    matrix = np.triu(matrix) + np.tril(matrix, -1).T
    terms = {(i, j): int(matrix[i, j]) for i, j in np.argwhere(matrix).tolist()}
    return pampi.Polynomial(terms, binary=True, offset=int(constants @ constants))

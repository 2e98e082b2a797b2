"""A problem over sites that each take one of their choices, as `pyx/optimiser/chooser.pxi` reads it.

The numbers are floats. They only guide the moves, since the landscape measures every state afresh.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pampi.base.arrays import Flags, Floats, Integers
from pampi.solving.landscapes.formulas import QuadraticForm, Sums
from pampi.solving.landscapes.groups import NO_LITERAL, Groups


@dataclass(frozen=True)
class ChoiceModel:
    """E = constant + Σ slopes[c] + ½ Σ pairs[c, c′], over the choices c and c′ that are taken.

    In a permutation p, each product r adds ½ Σ flows[r, i, j]·distances[r, p(i), p(j)]. These matrices have
    no diagonal. Either both are symmetric, or both antisymmetric.
    """

    starts: Integers
    is_permutation: bool
    constant: float
    slopes: Floats
    pairs: Any  # sparse
    uses: Any  # sparse: for each choice, what it adds to each sum
    lower: Integers
    upper: Integers
    flows: Floats = field(default_factory=lambda: np.empty((0, 0, 0)))
    distances: Floats = field(default_factory=lambda: np.empty((0, 0, 0)))
    legs: Floats = field(default_factory=lambda: np.empty((0, 0)))
    """If the products are the cost of a tour: the way from each place to each other."""
    is_closed: bool = False

    @property
    def sites(self) -> Integers:
        """Of each choice."""
        return np.arange(len(self.starts) - 1).repeat(np.diff(self.starts))

    @property
    def floors(self) -> Floats:
        """For each site: the least that any of its choices can cost, whatever the others take."""
        return np.minimum.reduceat(
            self.slopes + self.pairs.minimum(0) @ np.ones(len(self.slopes)), self.starts[:-1]
        )

    @property
    def rates(self) -> Floats:
        """For each sum: one over its mean coefficient."""
        count = len(self.lower)
        sizes = np.bincount(self.uses.indices, np.abs(self.uses.data), count)
        return np.maximum(np.bincount(self.uses.indices, minlength=count), 1) / np.maximum(sizes, 1.0)


def model_in_choices(form: QuadraticForm, sums: Sums, groups: Groups) -> ChoiceModel:
    """Each bit is its value where no literal holds, plus or minus the choice whose literal it is in."""
    from scipy import sparse

    bits, (real,) = len(form.slopes), np.nonzero(groups.literals != NO_LITERAL)
    own_bits, is_negated = np.divmod(groups.literals[real], 2)
    change = sparse.csr_array((1 - 2 * is_negated, (own_bits, real)), (bits, len(groups.literals)))
    base = np.zeros(bits, np.int64)
    base[own_bits] = is_negated
    pairs = sparse.csr_array((form.pairs.values, form.pairs.members, form.pairs.starts), (bits, bits))
    rows = sparse.csr_array(
        (sums.coefficients, sums.parts.variables, sums.parts.starts), (len(sums.parts), bits)
    )
    fields, totals = pairs @ base, rows @ base
    model = ChoiceModel(
        groups.starts,
        groups.is_permutation,
        float(form.constant + form.slopes @ base + fields @ base // 2),
        (change.T @ (form.slopes + fields)).astype(np.float64),
        (change.T @ pairs @ change).astype(np.float64),
        (rows @ change).T.tocsr(),
        sums.lower - totals,
        sums.upper - totals,
    )
    model = _without_the_obvious(model, model.sites)
    if groups.is_permutation:
        model = _without_the_obvious(model, np.arange(len(model.slopes)) % (len(groups.starts) - 1))
    return _with_conflicts_as_costs(model)


def _without_the_obvious(model: ChoiceModel, owners: Integers) -> ChoiceModel:
    """One choice of each owner is taken. So pairs with one owner never count, and some sums always hold."""
    pairs = model.pairs.tocoo(copy=True)
    pairs.data[owners[pairs.row] == owners[pairs.col]] = 0
    pairs.eliminate_zeros()

    uses, count = model.uses.tocoo(), int(owners.max()) + 1
    keys, places, lengths = np.unique(
        uses.col.astype(np.int64) * count + owners[uses.row], return_inverse=True, return_counts=True
    )
    is_whole = lengths == np.bincount(owners)[keys % count]  # otherwise some choice adds nothing
    reach = np.zeros((2, len(model.lower)), np.int64)
    for total, extreme, start in zip(reach, (np.minimum, np.maximum), (2**62, -(2**62)), strict=True):
        of_owners = np.where(is_whole, start, 0)
        extreme.at(of_owners, places, uses.data)
        np.add.at(total, keys // count, of_owners)
    return _with_sums(
        replace(model, pairs=pairs.tocsr()), (reach[0] < model.lower) | (reach[1] > model.upper)
    )


def _with_conflicts_as_costs(model: ChoiceModel) -> ChoiceModel:
    """As in a colouring: nothing has a cost, and each sum bars one pair. Costs are far quicker than sums."""
    uses = model.uses
    are_conflicts = (
        (np.bincount(uses.indices, minlength=uses.shape[1]) == 2) & (model.lower <= 0) & (model.upper == 1)
    )
    if model.slopes.any() or model.pairs.nnz or (uses.data != 1).any() or not are_conflicts.all():
        return model
    shared = replace(model, pairs=(uses @ uses.T).astype(np.float64))
    shared = _without_the_obvious(shared, model.sites)
    return _with_sums(shared, np.zeros(len(shared.lower), np.bool_))


def _with_sums(model: ChoiceModel, is_kept: Flags) -> ChoiceModel:
    uses = model.uses[:, np.flatnonzero(is_kept)]
    return replace(model, uses=uses, lower=model.lower[is_kept], upper=model.upper[is_kept])

"""Terms of any order. In a listing, those of one or two spins are its lines, and the rest its products."""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from pampi.files.listing import LineOf, Listing, TermLines, repeated
from pampi.files.source import Source
from pampi.problems.conventions import PRODUCT_SUMS, described
from pampi.problems.normal_form import Products
from pampi.problems.polynomial import Polynomial


def listing_of_terms(terms: TermLines, labels: Sequence[Hashable], layout: str, line: int | None) -> Listing:
    """Every term has at least one spin. One with a single spin becomes a line `i i w`."""
    is_short = terms.orders <= 2
    short = terms.only(is_short)
    first = short.spins[short.starts]
    last = short.spins[short.starts + short.orders - 1]
    listing = Listing(np.stack([first, last], axis=1), short.weights, labels, short.line_of, layout, line)
    if not is_short.all():
        listing.products = terms.only(~is_short)
    return listing


def line_of_entry(orders: NDArray[np.int64], line_of_term: LineOf) -> LineOf:
    """For messages about one of the spins of all terms, counted from the first spin of the first."""
    return lambda entry: line_of_term(int(np.searchsorted(np.cumsum(orders), entry, side="right")))


def first_with_a_spin_twice(terms: TermLines, shortest: int) -> int | None:
    """The first such term among those of order `shortest` or more."""
    term_of_entry = np.repeat(np.arange(len(terms.orders)), terms.orders)
    stride = int(terms.spins.max()) + 1
    keys = np.sort(term_of_entry * stride + terms.spins)
    found = keys[1:][np.diff(keys) == 0] // stride
    found = found[terms.orders[found] >= shortest]
    return int(found[0]) if len(found) else None


def check_products(source: Source, products: TermLines, convention: str) -> None:
    if convention not in PRODUCT_SUMS:
        raise source.error(
            products.line_of(0),
            f"this term has {products.orders[0]} spins, which {convention} does not allow; "
            f"higher-order terms need one of the conventions {', '.join(PRODUCT_SUMS)}",
        )
    # Equal sets of spins have equal sums of these. Unequal ones almost never do, and would only get a note.
    tags = np.random.default_rng(0).integers(2**63, size=products.spins.max() + 1)
    if len(repeats := repeated(np.add.reduceat(tags[products.spins], products.starts))):
        message = f"this line repeats an earlier term; repeats ({len(repeats)} in all) are added up"
        source.note(products.line_of(repeats.min()), message)


def with_lines(
    products: TermLines, first: NDArray[np.int64], second: NDArray[np.int64], weights: NDArray[np.float64]
) -> Products:
    """All terms together. A line `i i w` has one spin."""
    is_bond = first != second
    bonds = np.stack([first[is_bond], second[is_bond]], axis=1)
    return Products(
        np.concatenate([np.repeat([1, 2], [len(first) - len(bonds), len(bonds)]), products.orders]),
        np.concatenate([first[~is_bond], bonds.ravel(), products.spins]),
        np.concatenate([weights[~is_bond], weights[is_bond], products.weights]),
    )


def polynomial_of(
    convention: str, terms: Products, labels: Sequence[Hashable], *, maximize: bool, offset: float
) -> Polynomial:
    if convention == "ising":
        terms = terms._replace(weights=np.negative(terms.weights))
    return Polynomial._from_arrays(
        len(labels),
        terms,
        binary=convention == "qubo",
        offset=offset,
        maximize=maximize,
        labels=labels,
        description=described(convention, PRODUCT_SUMS[convention], offset, maximize=maximize),
    )

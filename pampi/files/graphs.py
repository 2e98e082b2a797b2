"""A listing as a graph, in which the largest independent set or clique is sought."""

import numpy as np

from pampi.errors import within
from pampi.files.instance_file import InstanceFile
from pampi.files.listing import Listing
from pampi.problems.constrained import Constrained
from pampi.problems.vertex_sets import VERTEX_SETS


def largest_set(file: InstanceFile, listing: Listing, convention: str) -> Constrained:
    """Each line is an edge, whatever its weight. Only in a matrix does 0 mean that there is none."""
    source, labels = file.source, listing.labels
    if listing.fields is not None:
        raise source.error(None, f"the file holds fields, which have no meaning in {convention}")
    is_entry = listing.weights != 0 if listing.symmetry else np.ones(len(listing.weights), bool)
    is_loop = listing.ends[:, 0] == listing.ends[:, 1]
    if len(loops := np.flatnonzero(is_loop & (listing.weights != 0))):
        message = f"a line from a node to itself is no edge, and is left out ({len(loops)} in all)"
        source.note(listing.line_of(loops[0]), message)
    if len(weighted := np.flatnonzero(is_entry & ~is_loop & (listing.weights != 1))):
        source.note(listing.line_of(weighted[0]), f"the weights of edges play no part in {convention}")
    if convention == "independent-set" and (missing := _missing_nodes(listing)):
        message = (
            f"{missing} numbers between {labels[0]} and {labels[-1]} are on no line, so they are no nodes"
        )
        source.note(None, f"{message}; a header `n m` would make them isolated ones")
    with within(source.name):
        return VERTEX_SETS[convention](
            len(labels), listing.ends[is_entry], labels=labels, offset=listing.offset + file.options.offset
        )


def _missing_nodes(listing: Listing) -> int:
    first, last = listing.labels[0], listing.labels[-1]
    if listing.symmetry or not isinstance(first, int) or not isinstance(last, int):
        return 0
    return last - first + 1 - len(listing.labels)

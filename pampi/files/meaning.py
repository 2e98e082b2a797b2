"""From a listing to the problem: here a file's lines get their meaning."""

import numpy as np
from numpy.typing import NDArray

from pampi.base.errors import InputError, within
from pampi.base.memory import available_memory
from pampi.files import remarks
from pampi.files.instance_file import InstanceFile
from pampi.files.listing import Listing, check_weights, repeated
from pampi.files.products import check_products, polynomial_of, with_lines
from pampi.files.source import Source
from pampi.problems.assignment import Assignment
from pampi.problems.constrained import Constrained
from pampi.problems.conventions import CONVENTIONS, GRAPH_CONVENTIONS, SPIN_SUMS, from_lines
from pampi.problems.pairs import Mirrors, pair_keys
from pampi.problems.sites import SiteTerm
from pampi.problems.spins import Term
from pampi.problems.vertex_sets import VERTEX_SETS, colouring

_MIRRORED_CHOICES = "pass --mirrored once to count each pair once, or --mirrored sum to count both"
_DEFINED_ON_SYMMETRIC_MATRICES = ("maxcut", "bqp")  # an adjacency matrix, and xᵀQx
_BYTES_PER_SPIN = 48  # the arrays that are alive while the problem is built
_FEW_SPINS = 100_000


Instance = SiteTerm | Constrained | Assignment


def problem_of(file: InstanceFile, listing: Listing) -> Instance:
    convention = _checked_convention(file, listing)
    if convention in GRAPH_CONVENTIONS:
        return _graph_problem(file, listing, convention)
    first, second, weights = _counted_terms(file, listing, convention)
    spins, labels, offset = len(listing.labels), listing.labels, listing.offset
    maximize = file.options.maximize and not listing.negated
    problem: Term
    with within(file.source.name):
        if listing.products:
            terms = with_lines(listing.products, first, second, weights)
            problem = polynomial_of(convention, terms, labels, maximize=maximize, offset=offset)
        else:
            problem = from_lines(
                convention, spins, first, second, weights, maximize=maximize, offset=offset, labels=labels
            )
    if listing.binary:
        problem.binary = True
        problem.description += "; states are reported as x = (1 + s)/2"
    if listing.negated:
        problem.maximize = True
        problem.description += "; the objective is −H"
    add_constant(problem, file.options.offset)
    return problem


def add_constant(problem: SiteTerm | Assignment, constant: float) -> None:
    """To the objective, which is the negative of the energy where it is maximised."""
    if constant:
        problem.offset += -constant if problem.maximize else constant
        problem.description += f"; {constant:.12g} is added to the objective"


def check_no_convention(file: InstanceFile, reading: str, own: str | None = None) -> None:
    """For a format that states its whole objective. `own` is a convention that names this format."""
    for option in ("convention", "mirrored", "diagonal"):
        if getattr(file.options, option) not in (None, own):
            raise file.source.error(None, f"this is {reading}, which states its objective; drop --{option}")


def check_minimised(file: InstanceFile, reading: str) -> None:
    if file.options.maximize:
        raise file.source.error(None, f"{reading} is always minimised; drop --maximize")


def _checked_convention(file: InstanceFile, listing: Listing) -> str:
    """What the lines mean, once the comments have been heard and the lines found fit for it."""
    source = file.source
    if listing.has_comments:
        remarks.apply_vartype(source, listing)
        remarks.note_constants(source, listing)
        remarks.note_titles(file, listing)
        remarks.check_last_value(source)
    convention = _convention(source, listing, file.options.convention)
    check_weights(source, listing)
    check_memory(source, len(listing.labels), listing.layout_line)
    if listing.products:
        check_products(source, listing.products, convention)
    return convention


def _convention(source: Source, listing: Listing, given: str | None) -> str:
    if given and listing.declared not in (None, given):
        raise source.error(
            listing.layout_line,
            f"this {listing.layout} is in the convention {listing.declared}, not {given}; drop --convention",
        )
    if stated := given or listing.declared:
        return stated
    if listing.default is None:
        raise source.error(
            listing.layout_line,
            f"this {listing.layout} does not say what its lines mean; "
            f"pass --convention with one of {', '.join(CONVENTIONS)}",
        )
    has_named_nodes = any(isinstance(label, str) for label in listing.labels[:1])  # as graphs often do
    if listing.default != "ising" or has_named_nodes:
        source.note(None, f"this {listing.layout} is read as {listing.default}; --convention changes that")
    return listing.default


def check_memory(source: Source, spins: int, line: int | None) -> None:
    """A header of a few bytes can announce more spins than there is room for."""
    if spins > _FEW_SPINS and (needed := spins * _BYTES_PER_SPIN) > (available := available_memory()):
        raise source.error(
            line,
            f"{spins} spins need at least {needed / 1e9:.2g} GB of memory, "
            f"and {available / 1e9:.2g} GB is available",
        )


def _counted_terms(
    file: InstanceFile, listing: Listing, convention: str
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]:
    source, mirrored = file.source, file.options.mirrored
    kept = _counted_lines(source, listing, mirrored, convention)
    first, second = listing.ends[kept].T
    weights = listing.weights[kept]
    if listing.symmetry == "symmetric" and np.any(first != second):
        if mirrored == "sum":
            weights = np.where(first == second, weights, 2 * weights)
        elif mirrored is None and convention == "qubo":  # xᵀQx counts both triangles; a qubo line, one
            message = f"a symmetric matrix stands for both its triangles; {_MIRRORED_CHOICES}, as xᵀQx does"
            raise source.error(listing.layout_line, message)
    if file.options.diagonal == "drop":
        weights = np.where(first == second, 0.0, weights)
    elif file.options.diagonal is None and listing.doubtful_diagonal and convention in SPIN_SUMS:
        _check_no_diagonal(source, listing)
    if listing.fields is None:
        return first, second, weights
    if convention == "maxcut":
        raise source.error(None, "the file holds fields, but a max-cut problem has none")
    sites = np.arange(len(listing.labels))
    return np.append(first, sites), np.append(second, sites), np.append(weights, listing.fields)


def _check_no_diagonal(source: Source, listing: Listing) -> None:
    first, second = listing.ends.T
    on_diagonal = np.flatnonzero((first == second) & (listing.weights != 0))
    if len(on_diagonal):
        raise source.error(
            listing.line_of(on_diagonal[0]),
            "the diagonal of an Ising matrix could be fields or, as s² = 1, a mere constant; "
            "pass --diagonal fields, or --diagonal drop to leave it out",
        )


def _counted_lines(
    source: Source, listing: Listing, mirrored: str | None, convention: str
) -> NDArray[np.intp] | slice:
    """The lines that count: all but mirror images. Repeats among them are noted."""
    spins, (first, second) = len(listing.labels), listing.ends.T
    keys = pair_keys(spins, first, second)
    if listing.expects_repeats or np.all(np.diff(np.sort(keys))):
        return slice(None)
    mirrors = Mirrors(spins, first, second, listing.weights)
    is_symmetric_matrix = listing.symmetry == "general" and mirrors.unmatched is None
    if mirrored is None and is_symmetric_matrix and convention in _DEFINED_ON_SYMMETRIC_MATRICES:
        mirrored = "once"

    def refusal(line: int | None) -> InputError:
        if line is not None:
            message = "--mirrored once needs this bond in the other direction too, with the same weight"
            return source.error(listing.line_of(line), message)
        extent = "every bond is" if mirrors.every else "bonds are"
        message = f"in this {listing.layout}, {extent} given in both directions; {_MIRRORED_CHOICES}"
        return source.error(listing.line_of(repeated(keys).min()), message)

    kept = mirrors.counted(mirrored, bool(listing.symmetry), refusal)
    if mirrors.some and listing.symmetry == "symmetric" and mirrored == "sum":
        raise source.error(listing.layout_line, "a symmetric matrix must store one triangle, not both")
    if mirrored == "sum":  # mirror images that the user has asked to add are no news
        keys = first * spins + second
    repeats = kept[repeated(keys[kept])]
    if len(repeats):
        message = f"this line repeats an earlier pair; repeats ({len(repeats)} in all) are added up"
        source.note(listing.line_of(repeats.min()), message)
    return kept


def _graph_problem(file: InstanceFile, listing: Listing, convention: str) -> Instance:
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
    edges, offset = listing.ends[is_entry], listing.offset + file.options.offset
    if file.options.colours:
        check_minimised(file, convention)
    with within(source.name):
        if file.options.colours:
            return colouring(len(labels), edges, file.options.colours, labels=labels, offset=offset)
        return VERTEX_SETS[convention](len(labels), edges, labels=labels, offset=offset)


def _missing_nodes(listing: Listing) -> int:
    first, last = listing.labels[0], listing.labels[-1]
    if listing.symmetry or not isinstance(first, int) or not isinstance(last, int):
        return 0
    return last - first + 1 - len(listing.labels)

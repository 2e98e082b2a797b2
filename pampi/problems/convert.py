"""Problems from matrices, graphs and dimod models. None of their libraries is imported."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pampi.base.errors import InputError
from pampi.problems.constrained import Constrained
from pampi.problems.conventions import CONVENTIONS, SPIN_SUMS, check_convention, from_lines, real_array
from pampi.problems.ising import Ising
from pampi.problems.pairs import Mirrors, check_mirrored
from pampi.problems.vertex_sets import VERTEX_SETS

VARTYPE_CONVENTIONS = {"SPIN": "ising-plus", "BINARY": "qubo"}

_Lines = tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]


def from_matrix(
    matrix: Any,
    convention: str,
    *,
    fields: Any = None,
    maximize: bool = False,
    mirrored: str | None = None,
    offset: float = 0.0,
    labels: Sequence[Hashable] | None = None,
) -> Ising | Constrained:
    """The problem in which each entry matrix[i, j] is a line `i j w`, and each fields[i] a line `i i w`.

    `matrix` is square, and dense or SciPy sparse. A triangular one needs nothing more. One that holds both
    [i, j] and [j, i] needs `mirrored`: "once" takes each pair of a symmetric matrix once, and "sum" takes
    every entry. So xᵀQx is `from_matrix(Q, "qubo", mirrored="sum")` for any Q, and −½ sᵀJs is
    `from_matrix(J, "ising", mirrored="once")`.

    A pandas DataFrame is read by its labels: its columns may be in another order than its rows, and so
    may a Series of fields. The rows give the order of the spins, and their labels unless `labels` is given.
    """
    check_convention(convention, CONVENTIONS)
    if hasattr(matrix, "columns") and hasattr(matrix, "index"):
        matrix, own_labels = _frame_entries(matrix)
        fields = _in_order(fields, own_labels)
        labels = own_labels if labels is None else _renamed(own_labels, labels)
    elif labels is not None and _is_series(fields) and set(fields.index) == set(labels):
        fields = _in_order(fields, labels)
    spins, lines = _matrix_lines(matrix)
    first, second, weights = lines
    if convention in SPIN_SUMS and np.any(weights[first == second]):
        raise InputError(
            "the diagonal of an Ising matrix could be fields or, as s² = 1, a constant; "
            "set it to zero and give it as fields= or offset="
        )
    names = range(spins) if labels is None else labels
    if not isinstance(names, range):
        names = list(names)
    if len(names) != spins or (labels is not None and len(set(names)) != spins):
        raise InputError(f"a {spins} × {spins} matrix needs {spins} distinct labels")
    if convention in VERTEX_SETS:
        return _vertex_set(convention, np.stack([first, second], axis=1)[weights != 0], names, fields, offset)
    lines = _with_fields(_counted(lines, names, mirrored), fields, spins, convention)
    return from_lines(convention, spins, *lines, maximize=maximize, offset=offset, labels=names)


def from_networkx(
    graph: Any,
    convention: str,
    *,
    weight: str | None = "weight",
    field: str | None = None,
    maximize: bool = False,
    mirrored: str | None = None,
    offset: float = 0.0,
) -> Ising | Constrained:
    """The problem in which each edge is a line `i j w`, labelled by the nodes in the graph's order.

    `weight` names the edge attribute; with None, or where no edge has any attribute, each edge weighs 1.
    `field` names a node attribute that is taken as a line `i i w`. Parallel edges add up. A directed graph
    with edges both ways needs `mirrored`, as in `from_matrix`. For "independent-set" and "clique",
    `weight` names an attribute of the nodes, and the weights and directions of edges are ignored.
    """
    check_convention(convention, CONVENTIONS)
    check_mirrored(mirrored)
    if not hasattr(graph, "is_directed"):
        raise InputError(f"expected a NetworkX graph, not {type(graph).__name__}")
    labels = list(graph.nodes)
    position = {label: index for index, label in enumerate(labels)}
    edges = list(graph.edges(data=True))
    ends = np.array([(position[u], position[v]) for u, v, _ in edges], np.int64).reshape(-1, 2)
    if convention in VERTEX_SETS:
        return _vertex_set(convention, ends, labels, field, offset, _node_weights(graph, weight))
    lines = ends[:, 0], ends[:, 1], _edge_weights(edges, weight)
    if graph.is_directed():
        lines = _counted(lines, labels, mirrored)
    if field is not None:
        if not any(field in attributes for _, attributes in graph.nodes(data=True)):
            raise InputError(f"no node has the attribute {field!r}")
        fields = [value for _, value in graph.nodes(data=field, default=0.0)]
        lines = _with_fields(lines, fields, len(labels), convention)
    return from_lines(convention, len(labels), *lines, maximize=maximize, offset=offset, labels=labels)


def from_bqm(bqm: Any) -> Ising:
    """The problem with the energy, variable type and variables (in order) of a dimod BinaryQuadraticModel."""
    if not hasattr(bqm, "vartype") or not hasattr(bqm, "to_numpy_vectors"):
        raise InputError(f"expected a dimod BinaryQuadraticModel, not {type(bqm).__name__}")
    labels = list(bqm.variables)
    linear, (first, second, quadratic), offset = bqm.to_numpy_vectors(variable_order=labels)
    convention = VARTYPE_CONVENTIONS[bqm.vartype.name]
    bonds = first.astype(np.int64), second.astype(np.int64), real_array(quadratic, "biases")
    lines = _with_fields(bonds, linear, len(labels), convention)
    return from_lines(convention, len(labels), *lines, offset=offset, labels=labels)


def _vertex_set(
    convention: str,
    edges: NDArray[np.int64],
    labels: Sequence[Hashable],
    fields: object,
    offset: float,
    weights: NDArray[np.float64] | None = None,
) -> Constrained:
    if fields is not None:
        raise InputError(f"{convention} counts vertices: for weights, use from_networkx with weight=")
    return VERTEX_SETS[convention](len(labels), edges, labels=labels, offset=offset, weights=weights)


def _node_weights(graph: Any, weight: str | None) -> NDArray[np.float64] | None:
    found = {} if weight is None else dict(graph.nodes(data=weight))
    lacking = [node for node, value in found.items() if value is None]
    is_on_edges = weight == "weight" or any(
        weight in attributes for _, _, attributes in graph.edges(data=True)
    )
    if not found or (len(lacking) == len(found) and is_on_edges):
        return None
    if lacking:
        raise InputError(f"the node {lacking[0]!r} has no attribute {weight!r}; weight=None counts each as 1")
    weights = real_array(list(found.values()), "node weights")
    return None if np.all(weights == 1) else weights


def _frame_entries(frame: Any) -> tuple[NDArray[np.float64], Sequence[Hashable]]:
    """A DataFrame's entries, with the columns in the order of the rows, and the labels in that order."""
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    if len(rows) != len(columns):
        raise InputError(f"the matrix must be square, not of shape {frame.shape}")
    if len(set(rows)) < len(rows) or len(set(columns)) < len(columns):
        raise InputError("the DataFrame has a label twice")
    entries = real_array(frame.to_numpy(), "the matrix's entries")
    counted = list(range(len(rows)))
    for spelt in (lambda label: label, str):  # read_csv leaves numbers as text in the header only
        position = {spelt(label): index for index, label in enumerate(columns)}
        if set(position) == set(map(spelt, rows)) and len(position) == len(rows):
            return entries[:, [position[spelt(label)] for label in rows]], _compact(rows)
    if counted in (rows, columns):  # only one side was ever labelled
        return entries, _compact(columns if rows == counted else rows)
    stray = next(label for label in rows if label not in set(columns))
    raise InputError(
        f"the DataFrame has a row {stray!r} but no such column; "
        "give both the same labels, or pass frame.to_numpy() to go by position"
    )


def _compact(labels: list[Hashable]) -> Sequence[Hashable]:
    return range(len(labels)) if labels == list(range(len(labels))) else labels


def _renamed(own_labels: Sequence[Hashable], labels: Sequence[Hashable]) -> Sequence[Hashable]:
    if set(labels) == set(own_labels) and list(labels) != list(own_labels):
        raise InputError(
            "labels= has the DataFrame's own labels in another order; use frame.loc[labels, labels]"
        )
    return labels


def _is_series(values: object) -> bool:
    return hasattr(values, "index") and hasattr(values, "to_numpy")


def _in_order(fields: Any, labels: Sequence[Hashable]) -> Any:
    """Fields that have labels, in the order of `labels`. Those that are merely counted keep theirs."""
    if not _is_series(fields):
        return fields
    own_labels = fields.index.tolist()
    if len(own_labels) == len(labels) and set(own_labels) == set(labels):
        by_label = dict(zip(own_labels, fields.tolist(), strict=True))
        return [by_label[label] for label in labels]
    if own_labels != list(range(len(own_labels))) and not isinstance(labels, range):
        raise InputError("the fields have other labels than the matrix")
    return fields


def _matrix_lines(matrix: Any) -> tuple[int, _Lines]:
    sparse = hasattr(matrix, "tocoo")
    if isinstance(matrix, dict) and not sparse:
        raise InputError("expected an array, not a dict; try from_bqm(dimod.BQM.from_qubo(Q))")
    entries: Any = matrix.tocoo() if sparse else real_array(matrix, "the matrix's entries")
    if len(entries.shape) != 2 or entries.shape[0] != entries.shape[1]:
        raise InputError(f"the matrix must be square, not of shape {entries.shape}")
    first, second = (entries.row, entries.col) if sparse else np.nonzero(entries)
    weights = real_array(entries.data, "the matrix's entries") if sparse else entries[first, second]
    return entries.shape[0], (first.astype(np.int64), second.astype(np.int64), weights)


def _edge_weights(edges: list[tuple[Any, Any, dict[str, Any]]], weight: str | None) -> NDArray[np.float64]:
    if weight is None or (weight == "weight" and not any(attributes for _, _, attributes in edges)):
        return np.ones(len(edges))
    for u, v, attributes in edges:
        if weight not in attributes:
            raise InputError(
                f"the edge ({u!r}, {v!r}) has no attribute {weight!r}; "
                "name the right one with weight=, or pass weight=None for weights of 1"
            )
    return real_array([attributes[weight] for _, _, attributes in edges], "edge weights")


def _counted(lines: _Lines, labels: Sequence[Hashable], mirrored: str | None) -> _Lines:
    """The lines that count, given what the user says about those that come in both directions."""
    check_mirrored(mirrored)
    first, second, weights = lines

    def refusal(line: int | None) -> InputError:
        if line is None:
            return InputError(
                "bonds are given in both directions, (i, j) and (j, i); pass mirrored='once' to count each "
                "pair once, or mirrored='sum' to count both"
            )
        i, j = labels[first[line]], labels[second[line]]
        return InputError(f"mirrored='once' needs symmetry, but ({i!r}, {j!r}) differs from ({j!r}, {i!r})")

    kept = Mirrors(len(labels), *lines).counted(mirrored, True, refusal)
    return first[kept], second[kept], weights[kept]


def _with_fields(lines: _Lines, fields: ArrayLike | None, spins: int, convention: str) -> _Lines:
    if fields is None:
        return lines
    if convention == "maxcut":
        raise InputError("a max-cut problem has no fields")
    values = real_array(fields, "fields")
    if values.shape != (spins,):
        raise InputError(f"{spins} spins need {spins} fields, not an array of shape {values.shape}")
    sites = np.arange(spins)
    return np.append(lines[0], sites), np.append(lines[1], sites), np.append(lines[2], values)

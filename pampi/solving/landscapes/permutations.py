"""Finds flows and distances in the costs of a permutation, and a tour in those."""

from dataclasses import replace
from typing import Any

import numpy as np

from pampi.base.arrays import Floats, Integers
from pampi.solving.landscapes.choices import ChoiceModel

ROUNDING = 1e-11  # of the largest cost


def with_products(model: ChoiceModel) -> ChoiceModel:
    """In place of its pairs, if those are flows times distances. Products take far less work."""
    from scipy import sparse

    side, pairs = len(model.starts) - 1, model.pairs.tocoo()
    (site, place), (other_site, other_place) = np.divmod(pairs.row, side), np.divmod(pairs.col, side)
    straight, crossed = (
        sparse.csr_array((pairs.data / 2, (side * site + other_site, places)), pairs.shape)
        for places in (side * place + other_place, side * other_place + place)
    )
    noise, factors = ROUNDING * np.abs(pairs.data).max(initial=0), []
    for part in (straight + crossed, straight - crossed):
        if np.abs(part.data).max(initial=0) > noise:
            factors.append(_factors(part.tocoo(), noise))
    if not factors or any(each is None for each in factors):
        return model
    flows, distances = np.array(factors).reshape(-1, 2, side, side).swapaxes(0, 1).copy()
    return replace(model, pairs=sparse.csr_array(pairs.shape), flows=flows, distances=distances)


def _factors(matrix: Any, noise: float) -> Floats | None:
    """A column and a row whose product it is."""
    pivot, factors = np.abs(matrix.data).argmax(), np.zeros((2, matrix.shape[0]))
    in_column, in_row = matrix.col == matrix.col[pivot], matrix.row == matrix.row[pivot]
    column, row = factors
    column[matrix.row[in_column]] = matrix.data[in_column]
    row[matrix.col[in_row]] = matrix.data[in_row] / matrix.data[pivot]
    products = column[matrix.row] * row[matrix.col]
    missing = np.abs(column).sum() * np.abs(row).sum() - np.abs(products).sum()
    return factors if max(np.abs(products - matrix.data).max(), missing / len(products)) <= noise else None


def with_tour(model: ChoiceModel) -> tuple[ChoiceModel, Integers]:
    """Its sites become the stops of a tour in turn, if it has one. Also gives each choice's old number."""
    side = len(model.starts) - 1
    cells = np.arange(side * side).reshape(side, side)
    for flows, distances, numbers in (
        (model.flows, model.distances, cells),
        (model.distances, model.flows, cells.T),
    ):
        if (stops := _stops(flows)) is not None:
            flows, old = np.ascontiguousarray(flows[:, stops][:, :, stops]), numbers[stops].ravel()
            return replace(
                model,
                slopes=model.slopes[old],
                uses=model.uses[old],
                flows=flows,
                distances=distances,
                legs=(flows[:, :1, 1:2] * distances).sum(axis=0),
                is_closed=bool(flows[:, -1, 0].any()),
            ), old
    return model, cells.ravel()


def _stops(flows: Floats) -> Integers | None:
    """In turn, if each has the same flow to the next, and no other. The last may lead to the first."""
    are_linked = np.asarray(flows.any(axis=0))
    if len(are_linked) < 4 or are_linked.sum(axis=1).max() > 2:
        return None
    stops = [int(are_linked.sum(axis=1).argmin())]
    while ahead := set(np.flatnonzero(are_linked[stops[-1]]).tolist()) - set(stops):
        stops.append(min(ahead))
    steps = flows[:, stops, np.roll(stops, -1)]
    steps = steps if steps[:, -1].any() else steps[:, :-1]
    is_tour = len(stops) == len(are_linked) and np.allclose(steps, steps[:, :1], rtol=ROUNDING, atol=0)
    return np.array(stops) if is_tour else None

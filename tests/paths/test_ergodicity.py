"""First-order lines, on a 12 × 12 ferromagnet."""

import numpy as np
import pytest
from term_models import frustrated

import pampi

TERMS = {"coupling": pampi.lattice((12, 12), "ferro"), "field": pampi.Ising(144, fields=np.ones(144))}
PILOT = {"population": 256, "culling": 0.4, "settle": 3, "window": (10, 20), "seed": 1}


@pytest.mark.parametrize(
    ("order", "fields"),
    [(("coupling", "field"), 7), (("coupling", "field"), 6), (("field", "coupling"), 13)],
    ids=["through nodes", "between nodes", "crossed by the pilot"],
)
@pytest.mark.slow
def test_the_geodesic_goes_round_a_first_order_line(order, fields):
    field = pampi.pilot(
        pampi.Terms({name: TERMS[name] for name in order}),
        region={"coupling": (0, 0.7), "field": (-0.3, 0.3)},
        grid={"coupling": 8, "field": fields},
        **PILOT,
    )
    ends = [{"coupling": 0.6, "field": h} for h in (-0.3, 0.3)]
    points = field.geodesic(*ends)
    assert field.is_ergodic(points) and not field.is_ergodic(ends)
    assert field.length(points) < field.length(ends) / 2
    dense = np.linspace(points[:-1], points[1:], 20).reshape(-1, 2)
    couplings, h = (dense[:, order.index(name)] for name in TERMS)
    # Up to h = 0 the first phase is still the stable one. Half a cell beyond, it must have been left.
    assert couplings[(h > 0.025) & (h < 0.1)].max() < 0.45  # the critical 0.44, to the cell's edge
    # The restricted tensor is all but blind to the line.
    assert field.length(ends, "restricted") < field.length(ends) / 5


def test_sequential_metropolis_does_not_make_the_origin_an_obstacle():
    settings = PILOT | {"order": "sequential", "update": "metropolis", "population": 2048}
    field = pampi.pilot(frustrated(6, "field"), region="0:0.9,0:0.9", grid=4, **settings)
    assert field.is_ergodic([(0, 0)])

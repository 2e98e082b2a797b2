import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import Floats, Integers, Rows
from pampi.engines.clusters import ClusterGraph

HAS_BOUNDS_CHECKS: bool
LONGEST_RIM: int
PANEL_REPLICAS: int
RANDOM_ORDER: int
TILE_SITES: int

class Gates:
    def __init__(
        self,
        size: int,
        spans: Integers,
        sites: NDArray[np.int32],
        inverted: NDArray[np.bool_],
        first_gates: Integers | None = None,
    ) -> None: ...

class SweptGraph:
    def __init__(
        self,
        size: int,
        pairs: NDArray[np.int32],
        couplings: Floats,
        is_dense: bool,
        gates: Gates | None = None,
    ) -> None: ...
    def set_couplings(self, couplings: Floats) -> None: ...

class SiteKernels:
    def __init__(
        self,
        graph: SweptGraph,
        choice: NDArray[np.uint8],
        unit: float,
        heat_bath: bool,
        free_flip_chance: float,
    ) -> None: ...
    def prepare(self, beta: float) -> None: ...

class DropletKernels:
    def __init__(
        self,
        size: int,
        first_members: Integers,
        members: NDArray[np.int32],
        first_slots: Integers,
        bonds: NDArray[np.int32] | None,
        gates: Gates | None,
    ) -> None: ...
    def set_couplings(self, couplings: Floats) -> None: ...
    def prepare(self, beta: float) -> None: ...

class EnergyTerm:
    def __init__(
        self, size: int, pairs: NDArray[np.int32], weights: Integers, scale: float, offset: float
    ) -> None: ...

class GateTerm(EnergyTerm):
    def __init__(
        self, gates: Gates, weights: Integers, constant: int, scale: float, offset: float
    ) -> None: ...

class RowPass:
    def __init__(
        self,
        graph: SweptGraph,
        source: Rows,
        parents: Integers,
        target: Rows,
        terms: list[EnergyTerm],
        energies: Floats,
        spin_sums: Floats,
    ) -> None: ...
    def add_sweeps(
        self, kernels: SiteKernels, first_block: int, attempts: int, first_site: int, key: int, order_key: int
    ) -> None: ...
    def add_droplets(self, kernels: DropletKernels, first: int, attempts: int) -> None: ...
    def count_acceptances(self, kernels: DropletKernels, key: int, counts: NDArray[np.intp]) -> None: ...

class Sweeper:
    def __init__(self, graph: SweptGraph) -> None: ...
    @property
    def measuring_seconds(self) -> float: ...
    def run(self, rows: RowPass, threads: int) -> tuple[int, int]: ...

class ClusterPass:
    def __init__(
        self,
        graph: ClusterGraph,
        chances: Floats,
        seeds: Integers,
        layers: list[Rows],
        first_block: int,
        key: int,
        seed_key: int,
    ) -> None: ...

class ClusterRoom:
    def __init__(self, size: int, bonds: int) -> None: ...
    def run(self, rows: ClusterPass) -> None: ...

class StateGraph:
    def __init__(self, links: object, whole: object | None) -> None: ...

class StatePass:
    def __init__(
        self, graph: StateGraph, source: Rows, parents: Integers, target: Rows, sums: Floats, tallies: Floats
    ) -> None: ...
    def add_sweeps(
        self,
        parameters: Floats,
        heat_bath: bool,
        free_chance: float,
        first_block: int,
        attempts: int,
        first_site: int,
        key: int,
        order_key: int,
    ) -> None: ...
    def use_keys(self, costs: Floats) -> None: ...
    def run(self) -> tuple[int, int, float]: ...

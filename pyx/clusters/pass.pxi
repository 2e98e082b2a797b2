# Cluster flips as Python sees them.

include "flood.pxi"
include "joining.pxi"
include "flips.pxi"


cdef class ClusterPass:
    """Flips clusters in place, in one array of rows or in two alike. Threads may share it."""

    cdef Network network
    cdef Joining joining
    cdef Sowing sowing
    cdef uint64_t *rows[2]
    cdef Py_ssize_t replicas, next_panel
    cdef int64_t first_block
    cdef uint64_t key
    cdef list layers, in_use

    def __init__(self, graph, chances, seeds, list layers, int64_t first_block, uint64_t key,
                 uint64_t seed_key):
        cdef size_t size = graph.size, tiles = divide_up(size, TILE_SITES), bonds = len(graph.pairs)
        if not 1 <= len(layers) <= 2:
            raise ValueError("clusters are flipped in one layer or in two")
        if PAMPI_BOUNDS_CHECKS:
            check_indices("the bonds' sites", graph.pairs, size + 1)
            check_indices("the links' sites", graph.links[:, 0], size + 1)
            check_indices("the links' bonds", graph.links[:, 1], bonds)
            check_indices("the tiles near", graph.near, tiles)
        self.layers, self.in_use = layers, [graph, chances, seeds]
        self.network.size, self.network.tiles, self.network.has_fields = size, tiles, graph.has_fields
        self.network.first_links = <const int64_t *>contents(graph.first_links, "int64", (size + 1,))
        self.network.links = <const Link *>contents(graph.links, "uint32", (graph.first_links[size], 2))
        self.network.first_near = <const int64_t *>contents(graph.first_near, "int64", (tiles + 1,))
        self.network.near = <const uint32_t *>contents(graph.near, "uint32", (graph.first_near[tiles],))
        self.joining.count = bonds
        self.joining.bonds = <const Bond *>contents(graph.pairs, "int32", (bonds, 2))
        self.joining.chances = <const double *>contents(chances, "float64", (bonds,))
        self.sowing = Sowing(<const int64_t *>contents(seeds, "int64", (len(seeds),)), len(seeds), seed_key)
        self.replicas, self.first_block, self.key = len(layers[0]), first_block, key
        shape = (self.replicas, divide_up(size, 64))
        for layer, rows in enumerate(layers):
            self.rows[layer] = <uint64_t *>contents(rows, "uint64", shape, PyBUF_WRITABLE)

    cdef void run(self, const Layers *layers, Flood *flood) noexcept nogil:
        """Panels are counted from global block 0, as in a pass of sweeps."""
        cdef Py_ssize_t empty_blocks = self.first_block % WORDS, number, replica_of_lane_0
        cdef int64_t block
        while True:
            number = fetch_and_add(&self.next_panel, 1)
            replica_of_lane_0 = LANES * number - BLOCK * empty_blocks
            if max(replica_of_lane_0, 0) >= self.replicas:
                return
            block = self.first_block - empty_blocks + WORDS * number
            self.flip_panel(layers, flood, block, replica_of_lane_0)

    cdef void flip_panel(self, const Layers *layers, Flood *flood, int64_t block,
                         Py_ssize_t replica_of_lane_0) noexcept nogil:
        cdef uint64_t *rows[2][LANES]
        cdef size_t size = self.network.size, words = divide_up(size, 64)
        cdef Py_ssize_t replica, lane
        cdef int layer
        for layer in range(layers.count):
            for lane in range(LANES):
                replica = replica_of_lane_0 + lane
                if 0 <= replica < self.replicas:
                    rows[layer][lane] = self.rows[layer] + words * replica
                else:
                    rows[layer][lane] = layers.panels[layer].spare_row
            load_panel(layers.panels[layer], size, rows[layer])

        cdef Sowing sowing = self.sowing
        sowing.key = random_word(sowing.key, block // BLOCKS_PER_ORDER)
        seed_panel(layers.panels[0], self.key, block)
        join_bonds(&self.joining, layers, flood.joined)
        flip_clusters(&self.network, sowing, layers, flood)

        for layer in range(layers.count):
            store_panel(layers.panels[layer], size, rows[layer])


cdef class ClusterRoom(Owner):
    """One thread's memory for cluster flips."""

    cdef Graph graph
    cdef Layers layers
    cdef Flood flood

    def __init__(self, size_t size, size_t bonds):
        self.graph.size, self.graph.bond_count = size, bonds
        self.layers.panels[0] = new_panel(&self.memory, &self.graph)
        self.layers.panels[1] = new_panel(&self.memory, &self.graph)
        self.flood.joined = <vector_t *>allocate(&self.memory, bonds * sizeof(vector_t))
        self.flood.reached = <vector_t *>allocate(&self.memory, (size + 1) * sizeof(vector_t))
        self.flood.is_waiting = <uint8_t *>allocate(&self.memory, divide_up(size, TILE_SITES))

    def run(self, ClusterPass rows not None):
        """Takes panels until none is left."""
        if rows.network.size != self.graph.size or rows.joining.count != self.graph.bond_count:
            raise ValueError("this room is for another graph")
        self.layers.count = len(rows.layers)
        with nogil:
            rows.run(&self.layers, &self.flood)

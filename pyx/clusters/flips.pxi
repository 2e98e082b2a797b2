# Flips each cluster with probability ½, without ever numbering the clusters.
#
# Seeds are sown at random sites in a few rounds, each larger than the one before. The rounds flip the
# clusters that they reach, or leave them, by turns. Each lane tosses a coin for which comes first. Clusters
# that no seed reaches count as one last round. None of this looks at the spins, so it keeps detailed balance.

ctypedef struct Sowing:
    const int64_t *seeds  # that have been sown when each round ends
    int rounds
    uint64_t key


cdef void flip_clusters(const Network *network, Sowing sowing, const Layers *layers,
                        Flood *flood) noexcept nogil:
    """After each round, all that has been reached so far is flipped once more."""
    cdef size_t size = network.size
    cdef vector_t coins = draw(&layers.panels[0].generator)
    cdef int64_t sown = 0
    cdef int turn

    memset(flood.reached, 0, size * sizeof(vector_t))
    if network.has_fields:
        flood.reached[size] = ~zeros()
        memset(flood.is_waiting, True, network.tiles)
        spread(network, flood)
        # The cluster of the fixed spin must stay. So it gets, in advance, the flips that are still to come.
        flip_reached(layers, flood, size, ~coins if sowing.rounds % 2 else coins)

    for turn in range(sowing.rounds):
        while sown < sowing.seeds[turn]:
            add_seed(network, flood, <size_t>(unit_interval(random_word(sowing.key, sown)) * size))
            sown += 1
        spread(network, flood)
        flip_reached(layers, flood, size, ~zeros())

    memset(flood.reached, 0xff, size * sizeof(vector_t))
    flip_reached(layers, flood, size, coins)


cdef inline void flip_reached(const Layers *layers, const Flood *flood, size_t size,
                              vector_t lanes) noexcept nogil:
    cdef size_t site
    cdef int layer
    cdef vector_t *spins
    for layer in range(layers.count):
        spins = layers.panels[layer].spins
        for site in range(size):
            spins[site] ^= flood.reached[site] & lanes

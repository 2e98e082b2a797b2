# Grows clusters from some seeds, in every lane at once.
#
# A site is reached when a joined bond leads to it from a site that is. Passes over the sites go forwards and
# backwards by turns, until nothing changes. They skip each tile of sites that has had no change near it.

cpdef enum:
    TILE_SITES = 32

ctypedef struct Link:
    uint32_t site, bond

ctypedef struct Network:  # the extra site that carries the fields is in no tile, and has no links of its own
    size_t size, tiles
    bint has_fields
    const int64_t *first_links  # of each site, and then the end of the last
    const Link *links
    const int64_t *first_near  # likewise, for each tile
    const uint32_t *near  # the tiles that a tile has bonds to

ctypedef struct Flood:
    vector_t *joined  # for each bond
    vector_t *reached  # for each site
    uint8_t *is_waiting  # for each tile


cdef inline void add_seed(const Network *network, Flood *flood, size_t site) noexcept nogil:
    if nonzero_words(~flood.reached[site]):
        flood.reached[site] = ~zeros()
        wake_near(network, flood, site // TILE_SITES)


cdef void spread(const Network *network, Flood *flood) noexcept nogil:
    cdef bint forwards = True, has_changed = True
    cdef size_t count, tile
    while has_changed:
        has_changed = False
        for count in range(network.tiles):
            tile = count if forwards else network.tiles - 1 - count
            if not flood.is_waiting[tile]:
                continue
            flood.is_waiting[tile] = False
            if spread_in_tile(network, flood, tile, forwards):
                spread_in_tile(network, flood, tile, not forwards)  # while the tile is in the cache
                wake_near(network, flood, tile)
                has_changed = True
        forwards = not forwards


cdef inline bint spread_in_tile(const Network *network, Flood *flood, size_t tile,
                                bint forwards) noexcept nogil:
    """Returns whether it reached anything new."""
    cdef size_t first = TILE_SITES * tile, sites = min(network.size - first, <size_t>TILE_SITES), count, site
    cdef const int64_t *first_links = network.first_links
    cdef const Link *links = network.links
    cdef const vector_t *joined = flood.joined
    cdef vector_t *reached = flood.reached
    cdef vector_t news = zeros(), lanes
    cdef int64_t link
    for count in range(sites):
        site = first + count if forwards else first + sites - 1 - count
        lanes = reached[site]
        for link in range(first_links[site], first_links[site + 1]):
            lanes |= reached[links[link].site] & joined[links[link].bond]
        news |= lanes ^ reached[site]
        reached[site] = lanes
    return nonzero_words(news)


cdef inline void wake_near(const Network *network, Flood *flood, size_t tile) noexcept nogil:
    cdef int64_t entry
    for entry in range(network.first_near[tile], network.first_near[tile + 1]):
        flood.is_waiting[network.near[entry]] = True

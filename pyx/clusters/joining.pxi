# Which bonds hold a cluster together: those that are satisfied, each with some chance.

cdef enum:
    CHANCE_DIGITS = 12  # binary digits of a chance that are decided for all lanes at once

ctypedef struct Joining:
    const Bond *bonds
    size_t count
    const double *chances  # to join each bond where it is satisfied; negative where its coupling is

ctypedef struct Layers:  # a lane holds one replica in each, and they all flip the same clusters
    Panel *panels[2]
    int count


cdef void join_bonds(const Joining *joining, const Layers *layers, vector_t *joined) noexcept nogil:
    """Only bonds that are satisfied in every layer can be joined."""
    cdef size_t number
    cdef int layer
    cdef Bond bond
    cdef double chance
    cdef const vector_t *spins
    for number in range(joining.count):
        bond, chance = joining.bonds[number], joining.chances[number]
        joined[number] = ~zeros()
        for layer in range(layers.count):
            spins = layers.panels[layer].spins
            joined[number] &= inverted_by(spins[bond.first] ^ spins[bond.second], 0 if chance < 0 else -1)
        if fabs(chance) < 1:
            thin_out(layers.panels[0], &joined[number], fabs(chance), number)


cdef inline void thin_out(Panel *panel, vector_t *lanes, double chance, size_t bond) noexcept nogil:
    """Keeps each lane with this chance. Half of those still open settle on each binary digit of it."""
    cdef int digits = <int>(chance * (1 << CHANCE_DIGITS)), place
    cdef vector_t kept = zeros(), still_open = lanes[0], settled
    cdef generator_t generator = panel.generator
    for place in range(CHANCE_DIGITS - 1, -1, -1):
        settled = still_open & draw(&generator)
        still_open ^= settled
        kept |= settled & inverted_by(zeros(), -((digits >> place) & 1))
    panel.generator = generator
    lanes[0] = kept

    panel.outcome.open = still_open
    cdef OpenLanes rest = open_lanes(panel)
    cdef double remainder = chance * (1 << CHANCE_DIGITS) - digits
    cdef uint64_t word
    cdef size_t lane
    while rest.nonzero:
        lane = take_lane(&rest)
        word = random_word(panel.further_keys[lane // BLOCK], BLOCK * bond + lane % BLOCK)
        add_lane_if(unit_interval(word) < remainder, lanes, lane)

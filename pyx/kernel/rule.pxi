# The rule that every kernel obeys: an attempt flips its spin when u < p(βΔE), with u uniform in [0, 1).
#
# The digits of u are drawn only as far as they are needed:
#   1. Every lane gets a leading byte from its block's generator. That decides 255 attempts in 256.
#   2. In the table and count kernels, the generator then gives one more byte to every eight lanes. It is the
#      second byte of the lowest lane among them that is still open, and of no other. In the other kernels,
#      every lane draws its first two bytes at once.
#   3. A lane that is open after that draws 53 further bits, by block, attempt and lane.
# No two replicas ever use the same random bits.

cdef enum:
    SIGNED_OFFSET = 128  # tables and their random planes hold their bytes less this


cdef inline double sign_of(bint bit) noexcept nogil:
    """Of a spin that is down, or a bond that is broken, where the bit is set."""
    return 1 - 2 * <int>bit


cdef inline double chance_from_ratio(double ratio, Rule rule) noexcept nogil:
    """Metropolis' min(1, r) is capped by c·(1 + r)/2, where c is the chance of a flip that costs nothing.

    The cap for the reverse flip is 1/r times as large, so detailed balance holds. With c = 1 it never binds.
    """
    if rule.heat_bath:
        return ratio / (1.0 + ratio)
    return min(min(ratio, 1.0), 0.5 * rule.free_flip_chance * (1.0 + ratio))


cdef inline double flip_chance(double cost, Rule rule) noexcept nogil:
    """p, where `cost` is βΔE."""
    return chance_from_ratio(exponential(-cost), rule)


cdef inline int32_t first_two_bytes(double chance) noexcept nogil:
    """The first two digits in base 256, where 1 is written as 255, 255, ..."""
    return min(<int32_t>(65536 * chance), 65535)


cdef inline double further_digits(const Panel *panel, uint64_t attempt, size_t lane) noexcept nogil:
    return unit_interval(random_word(panel.further_keys[lane // BLOCK], BLOCK * attempt + lane % BLOCK))


cdef inline uint8_t *new_table(Memory *memory, int bits) except NULL nogil:
    cdef size_t bytes_per_entry = 2
    return <uint8_t *>allocate(memory, bytes_per_entry << bits)


cdef inline bint fill_table(uint8_t *table, int bits, const double *ratios, Rule rule,
                            double doubt) noexcept nogil:
    """A table for `decide_by_table`, from exp(−βΔE) for each index. Each loop can be vectorised.

    Returns whether it would be the same if any chance were out by `doubt`.
    """
    cdef double[1 << MAX_INDEX_BITS] chances
    cdef int32_t[1 << MAX_INDEX_BITS] digits
    cdef int32_t differences = 0
    cdef int index, entries = 1 << bits
    cdef Rule heat_bath = Rule(True, 0.5), metropolis = Rule(False, rule.free_flip_chance)
    if rule.heat_bath:
        for index in range(entries):
            chances[index] = chance_from_ratio(ratios[index], heat_bath)
    else:
        for index in range(entries):
            chances[index] = chance_from_ratio(ratios[index], metropolis)
    for index in range(entries):
        digits[index] = first_two_bytes(chances[index] - doubt)
        differences |= digits[index] ^ first_two_bytes(chances[index] + doubt)
    for index in range(entries):
        table[index] = (digits[index] >> 8) - SIGNED_OFFSET
    for index in range(entries):
        table[entries + index] = (digits[index] & 255) - SIGNED_OFFSET
    return differences == 0


cdef inline void settle_tie(Panel *panel, uint64_t attempt, size_t lane, double chance) noexcept nogil:
    """Decides a lane whose random bytes, one or two, have all equalled those of `chance`."""
    cdef int32_t digits = first_two_bytes(chance)
    cdef double remainder
    if is_set(&panel.outcome.used_second, lane):
        remainder = 65536 * chance - digits
    else:
        remainder = 256 * chance - (digits >> 8)
    add_lane_if(further_digits(panel, attempt, lane) < remainder, &panel.outcome.flips, lane)


cdef double alignment(const Graph *graph, const Panel *panel, size_t site, size_t lane) noexcept nogil:
    """Σ J·s·s′ over the site's bonds, which is ΔE / 2."""
    cdef double total = 0
    cdef size_t slot
    for slot in range(graph.first_slots[site], graph.first_slots[site + 1]):
        total += graph.couplings[slot] * sign_of(is_broken(panel, site, graph.neighbours[slot], lane))
    return total

# Tables for the sums of lanes/sums.h, which add up the sizes of unsatisfied bonds with whole-number weights.
#
# A bond is "broken" where its two spins differ. It is unsatisfied where it is broken and its weight is
# positive, or whole and its weight is negative.

cdef enum:
    BONDS_PER_BYTE = GROUP * GROUPS_PER_BYTE


cdef inline int64_t capacity(int limbs) noexcept nogil:
    """The most that the weights of BONDS_PER_BYTE bonds may add up to. The top limb can use a whole byte."""
    return 255LL << (LIMB_BITS * (limbs - 1))


cdef inline int64_t magnitude(int64_t value) noexcept nogil:
    return max(value, -value)


cdef void fill_group_tables(uint8_t *table, size_t bytes_per_limb, int limbs,
                            const int64_t *weights) noexcept nogil:
    """One table for each limb. Bit k of a pattern says that bond k of the four is broken."""
    cdef int64_t[GROUP_PATTERNS] unsatisfied
    cdef int k, pattern, limb
    cdef uint8_t limb_mask
    unsatisfied[0] = 0
    for k in range(GROUP):
        for pattern in range(1 << k):
            unsatisfied[pattern + (1 << k)] = unsatisfied[pattern] + max(weights[k], 0)
            unsatisfied[pattern] += max(-weights[k], 0)
    for limb in range(limbs):
        limb_mask = 255 if limb == limbs - 1 else (1 << LIMB_BITS) - 1
        for pattern in range(GROUP_PATTERNS):
            table[pattern] = (unsatisfied[pattern] >> (LIMB_BITS * limb)) & limb_mask
        table += bytes_per_limb


cdef inline double nearest(double x) noexcept nogil:
    cdef double shifter = 6755399441055744.0  # 1.5 · 2⁵², which leaves no room for a fraction
    return (x + shifter) - shifter


cdef inline int64_t nearest_whole(double x) noexcept nogil:
    return <int64_t>nearest(x)

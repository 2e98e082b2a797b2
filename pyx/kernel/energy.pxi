# Energies from the spins, as exact sums of integer couplings: no build can round them differently.

def unsatisfied_sizes(weights):
    """For each four integer couplings, and each pattern of unequal ends, the size of the unsatisfied ones."""
    groups = weights.reshape(-1, 4)
    broken = (numpy.arange(16) >> numpy.arange(4)[:, None]) & 1
    return numpy.maximum(groups, 0) @ broken + numpy.maximum(-groups, 0) @ (1 - broken)


cdef class EnergyTables:
    """One term: H = offset + (2·Σ unsatisfied |weights| − Σ |weights|) / scale."""

    cdef const uint32_t[::1] ends
    cdef const uint8_t[:, :, ::1] tables
    cdef int64_t total
    cdef double scale, offset

    def __init__(self, pairs, weights, double scale, double offset):
        padding = -len(weights) & 3 if len(weights) else 4
        self.ends = numpy.pad(pairs.astype(numpy.uint32) * <int>WORDS, ((0, padding), (0, 0))).ravel()
        sizes = unsatisfied_sizes(numpy.pad(weights, (0, padding)))
        shifts = range(0, max(int(sizes.max()).bit_length(), 1), LIMB_BITS)
        self.tables = numpy.stack([(sizes >> shift).astype(numpy.uint8) & 63 for shift in shifts])
        self.total, self.scale, self.offset = numpy.abs(weights).sum(), scale, offset

    cdef void measure(self, Panel *panel, double *energies, int first_lane, int end_lane) noexcept nogil:
        cdef Py_ssize_t groups = self.tables.shape[1], first, done, some, group
        cdef int limbs = self.tables.shape[0], limb, lane
        cdef const vector_t *spins = panel.spins
        cdef const uint32_t *ends = &self.ends[0]
        cdef totals_t[5] limb_pairs
        cdef int64_t[LANES] sums
        memset(sums, 0, sizeof(sums))
        for first in range(0, groups, 65536):  # what two limbs can add up in 32 bits
            memset(limb_pairs, 0, (limbs + 1) // 2 * sizeof(totals_t))
            done = first
            while done < min(groups, first + 65536):
                some = min(groups - done, GROUPS_AT_ONCE)
                for group in range(some):
                    store_planes(panel.planes + 8 * group, interleave(
                        site_at(spins, ends[0]) ^ site_at(spins, ends[1]),
                        site_at(spins, ends[2]) ^ site_at(spins, ends[3]),
                        site_at(spins, ends[4]) ^ site_at(spins, ends[5]),
                        site_at(spins, ends[6]) ^ site_at(spins, ends[7])))
                    ends += 8
                for limb in range(limbs):
                    add_lookups(limb_pairs + limb // 2, &self.tables[limb, done, 0], panel.planes, some,
                                LIMB_BITS * (limb % 2))
                done += some
            for limb in range(0, limbs, 2):
                for lane in range(LANES):
                    sums[lane] += <int64_t>(<uint32_t *>(limb_pairs + limb // 2))[lane] << (LIMB_BITS * limb)
        for lane in range(first_lane, end_lane):
            energies[lane - first_lane] = (
                self.offset + (2 * sums[total_of_lane(lane)] - self.total) / self.scale
            )

# What the kernels keep for each site. Every site has a kernel of its own, so a few hubs slow only themselves.

cdef enum:  # as `Kernel` in pampi/engines/graph.py
    TABLE = 0
    COUNT = 1
    FIELD = 2
    DENSE = 3

cdef enum:
    MIN_INDEX_BITS = 4
    MAX_INDEX_BITS = 8
    MAX_COUNT = (1 << MAX_INDEX_BITS) - 1

ctypedef struct Site:
    uint8_t kernel
    uint8_t bits  # of the index into `table`, in the table and count kernels
    uint8_t total  # of the sizes of its couplings, in units, in the count kernel
    uint32_t groups
    void *inputs  # the kernel's own record of the site's bonds
    uint8_t *table

ctypedef struct Rule:  # how likely a flip is, as rule.pxi explains
    bint heat_bath
    double free_flip_chance

ctypedef struct Kernels:
    const Graph *graph
    Site *sites
    uint8_t *count_tables[MAX_COUNT + 1]  # by the sites' totals
    Rule rule
    double unit  # of which all couplings are multiples, or 0
    double beta
    int64_t revision  # of the couplings, when they were last rounded

ctypedef struct Attempts:  # a stretch of them, which kernels use up from the front
    const uint32_t *sites
    const uint32_t *end
    uint64_t number  # of the first, within its pass

# Functions that take a `Width` are compiled once for each size of table, with the size as a constant.
ctypedef struct Width4:
    uint8_t bits[4]
ctypedef struct Width5:
    uint8_t bits[5]
ctypedef struct Width6:
    uint8_t bits[6]
ctypedef struct Width7:
    uint8_t bits[7]
ctypedef struct Width8:
    uint8_t bits[8]

ctypedef fused Width:
    Width4
    Width5
    Width6
    Width7
    Width8


cdef inline bint next_is(const Attempts *attempts, const Site *sites, int kernel, int bits) noexcept nogil:
    if attempts.sites == attempts.end:
        return False
    cdef const Site *site = &sites[attempts.sites[0]]
    return site.kernel == kernel and site.bits == bits


cdef inline void move_on(Attempts *attempts) noexcept nogil:
    attempts.sites += 1
    attempts.number += 1

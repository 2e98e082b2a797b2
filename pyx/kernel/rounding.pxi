# A site's couplings rounded to whole numbers, for the field and dense kernels.
#
# The rounding error is known, and with it a bracket for each flip probability. A colder step needs finer
# rounding, and so more limbs. The tables are filled again only when the precision changes.
#
# A precision is a number of limbs with sums of 32 bits, or else NARROW. That is much quicker, and is taken
# wherever its bracket is tight enough. The choice changes no spin.

cdef enum:
    MAX_FIELD_LIMBS = 5
    MAX_ROUNDED_TOTAL = 1 << 29  # twice this must fit a signed 32-bit total
    LARGEST_MARGIN = 10  # as a logarithm
    UNKNOWN = -1
    NARROW = 0
    # Beyond so many groups, the lanes that NARROW leaves open cost more than it saves.
    MOST_NARROW_GROUPS = 64

ctypedef struct Rounding:
    # Of the couplings:
    double size  # Σ |J|
    double widest  # the same over BONDS_PER_BYTE bonds, where that is largest
    double errors[MAX_FIELD_LIMBS + 1]  # the most that ΔE can be out, by the precision
    int32_t totals[MAX_FIELD_LIMBS + 1]  # Σ |rounded couplings|, likewise
    # Of the tables:
    int precision
    double unit
    # Of the step:
    curve_t curve  # for decide_narrow
    float slope, margin  # for decide_by_bracket
    double error  # in βΔE
    double narrowing  # from the highest Boltzmann ratio that the error allows to the lowest


cdef int build_rounded_site(Kernels *kernels, Memory *memory, size_t number) except -1 nogil:
    cdef Site *site = &kernels.sites[number]
    site.groups = groups_of(kernels.graph, number)
    site.inputs = allocate(memory, sizeof(Rounding))
    site.table = <uint8_t *>allocate(memory, <size_t>site.groups * GROUP_PATTERNS * MAX_FIELD_LIMBS)
    return 0


cdef void prepare_rounded_site(const Kernels *kernels, size_t number) noexcept nogil:
    cdef const Site *site = &kernels.sites[number]
    cdef const double *couplings = kernels.graph.couplings + kernels.graph.first_slots[number]
    cdef Rounding *rounding = <Rounding *>site.inputs
    cdef size_t slots = GROUP * site.groups
    cdef double tolerance = 0.04  # in βΔE: about where a limb costs as much as the open lanes that it saves
    cdef double error = 0
    cdef int precision = NARROW
    if kernels.revision != kernels.graph.revision:
        survey_couplings(rounding, couplings, slots)
    for precision in range(NARROW if site.groups <= MOST_NARROW_GROUPS else 1, MAX_FIELD_LIMBS + 1):
        rounding.unit = rounding_unit(rounding, precision, slots, kernels.unit)
        if rounding.errors[precision] == UNKNOWN:
            measure_rounding(rounding, precision, couplings, slots)
        error = fabs(kernels.beta) * rounding.errors[precision]
        if precision == NARROW:
            if fit_curve(&rounding.curve, rounding.totals[NARROW], 4 * kernels.beta * rounding.unit,
                         rounding.errors[NARROW] / (4 * rounding.unit), kernels.rule):
                break
        elif error <= tolerance:
            break
    if precision != rounding.precision:
        rounding.precision = precision
        fill_rounded_tables(site, rounding, couplings)
    if precision != NARROW:
        set_bracket(rounding, kernels.beta, error)


cdef void survey_couplings(Rounding *rounding, const double *couplings, size_t slots) noexcept nogil:
    cdef double in_byte = 0
    cdef size_t slot
    cdef int precision
    rounding.size = rounding.widest = 0
    for slot in range(slots):
        if slot % BONDS_PER_BYTE == 0:
            in_byte = 0
        in_byte += fabs(couplings[slot])
        rounding.widest = max(rounding.widest, in_byte)
        rounding.size += fabs(couplings[slot])
    for precision in range(MAX_FIELD_LIMBS + 1):
        rounding.errors[precision] = UNKNOWN
    rounding.precision = UNKNOWN


cdef inline int limbs_of(int precision) noexcept nogil:
    return <int>NARROW_LIMBS if precision == NARROW else precision


cdef inline double rounding_unit(const Rounding *rounding, int precision, size_t slots,
                                 double exact_unit) noexcept nogil:
    # Rounding can add half a unit to each bond.
    cdef double room = capacity(limbs_of(precision)) - BONDS_PER_BYTE // 2
    cdef double least_invertible = 1e-300
    cdef double unit = max(rounding.widest / room, least_invertible)
    if precision == NARROW:  # its threshold is a whole number of units too, so they cannot be too fine
        return max(unit, rounding.size / (LARGEST_NUMBER - slots))
    return max(unit, rounding.size / <double>MAX_ROUNDED_TOTAL, exact_unit)


cdef void measure_rounding(Rounding *rounding, int precision, const double *couplings,
                           size_t slots) noexcept nogil:
    cdef double inverse = 1 / rounding.unit, weight, total = 0
    cdef double error = 1e-15 * slots * rounding.size  # of a sum in float64
    cdef size_t slot
    for slot in range(slots):
        weight = nearest(couplings[slot] * inverse)
        total += fabs(weight)
        error += 2 * fabs(couplings[slot] - rounding.unit * weight)
    rounding.errors[precision] = error
    rounding.totals[precision] = <int32_t>total


cdef void fill_rounded_tables(const Site *site, Rounding *rounding, const double *couplings) noexcept nogil:
    cdef double inverse = 1 / rounding.unit
    cdef size_t group, bytes_per_limb = GROUP_PATTERNS * site.groups
    cdef int64_t[GROUP] weights
    cdef int k, limbs = limbs_of(rounding.precision)
    for group in range(site.groups):
        for k in range(GROUP):
            weights[k] = nearest_whole(couplings[GROUP * group + k] * inverse)
        fill_group_tables(site.table + GROUP_PATTERNS * group, bytes_per_limb, limbs, weights)


cdef inline void set_bracket(Rounding *rounding, double beta, double error) noexcept nogil:
    cdef double exponential_error = 1e-12
    cdef double steepest = 1e15  # decides every total but 0, and overflows no float
    cdef double slope = 2 * beta * rounding.unit * M_LOG2E
    cdef double spare_factor = 1
    rounding.error = error + exponential_error
    rounding.narrowing = exponential(-2 * rounding.error)
    if error > LARGEST_MARGIN:
        # A float cannot hold the margin, so slope and error are scaled down together. With a factor to spare
        # of more than a byte's range, a lane is then decided only if ΔE is clear of the error.
        slope *= LARGEST_MARGIN / error
        error = LARGEST_MARGIN
        spare_factor = 512
    rounding.slope = min(max(slope, -steepest), steepest)
    rounding.margin = exponential(error) * (1 + EXP2_ERROR) * spare_factor

# A polynomial under constraints, in whole numbers. `solving/formulas.py` makes the lists.
#
# States here are rows of bits that are 1 for up. Literal 2·b is true where bit b is up, and 2·b + 1 where it
# is down.

ctypedef struct Lists:
    # List k has the members and values from starts[k] up to starts[k + 1].
    int count
    const int64_t *starts
    const int32_t *members
    const int64_t *values

ctypedef struct Family:
    # Products, clauses or sums.
    Lists parts  # the bits or literals of each
    Lists uses  # the parts that each bit or literal is in
    const int64_t *weights

ctypedef struct Digit:
    # A bit of an integer, which has `width` bits from number `first` on, and `span` + 1 values.
    int64_t first, width, step, span

ctypedef struct Model:
    int size
    int64_t constant  # these three are the parts of one or two bits, as a quadratic form in 0 and 1
    const int64_t *slopes
    Lists pairs
    Family products, soft, hard, sums
    const int64_t *lower  # the bounds of each sum
    const int64_t *upper
    const double *rates  # 1 / its typical coefficient
    const Digit *digits
    double strength  # the typical cost of a flip, which is the first guess at a penalty


cdef inline int64_t length(const Lists *lists, int number) noexcept nogil:
    return lists.starts[number + 1] - lists.starts[number]


cdef inline int64_t total_length(const Lists *lists) noexcept nogil:
    return lists.starts[lists.count]


cdef inline int constraint_count(const Model *model) noexcept nogil:
    return model.hard.parts.count + model.sums.parts.count


cdef inline int64_t excess(const Model *model, int row, int64_t total) noexcept nogil:
    return max(model.lower[row] - total, total - model.upper[row], 0)


cdef const int64_t *numbers_in(const int64_t[::1] array) except? NULL:
    return &array[0] if array.shape[0] else NULL


cdef Lists lists_in(given) except *:
    cdef const int32_t[::1] members = given.members
    cdef Lists lists
    lists.count = len(given.starts) - 1
    lists.starts, lists.values = numbers_in(given.starts), numbers_in(given.values)
    lists.members = &members[0] if members.shape[0] else NULL
    return lists


cdef Family family_in(given) except *:
    cdef Family family
    family.parts, family.uses = lists_in(given.parts), lists_in(given.uses)
    family.weights = numbers_in(given.weights)
    return family


cdef Model model_in(given) except *:
    """It points into the arrays of `given`, which must outlive it."""
    cdef const double[::1] rates = given.rates
    cdef Model model
    model.size, model.constant, model.strength = len(given.slopes), given.constant, given.strength
    model.slopes, model.pairs = numbers_in(given.slopes), lists_in(given.pairs)
    model.products, model.soft = family_in(given.products), family_in(given.soft)
    model.hard, model.sums = family_in(given.hard), family_in(given.sums)
    model.lower, model.upper = numbers_in(given.lower), numbers_in(given.upper)
    model.rates = &rates[0] if rates.shape[0] else NULL
    model.digits = <const Digit *>numbers_in(given.digits)
    return model

# Recombination for a formula. The bits in which two states differ fall into groups that share no product,
# clause or sum. So each group can be taken from the other state, or not, on its own merits.

ctypedef struct Patches:
    int32_t *parents  # −1 where the states agree
    int32_t *next_bits  # each group is a list that starts at its root


cdef int cross(Workspace space, Walker *walker, const int8_t *other) except -1 nogil:
    cdef const Model *model = walker.model
    cdef void **mark = space.latest
    cdef Patches groups = Patches(space.indices(model.size), space.unset_indices(model.size))
    cdef int bit, root
    cdef int64_t k, before
    for bit in range(model.size):
        groups.parents[bit] = -1 if walker.state[bit] == other[bit] else bit
    for bit in range(model.size):
        if groups.parents[bit] >= 0:
            for k in range(model.pairs.starts[bit], model.pairs.starts[bit + 1]):
                unite(&groups, bit, model.pairs.members[k])
            walker.work += 2 * length(&model.pairs, bit)
    walker.work += unite_parts(&groups, &model.products.parts, 0) + unite_parts(&groups, &model.sums.parts, 0)
    walker.work += unite_parts(&groups, &model.soft.parts, 1) + unite_parts(&groups, &model.hard.parts, 1)
    for bit in range(model.size):
        if groups.parents[bit] not in (-1, bit):
            root = root_of(&groups, bit)
            groups.next_bits[bit], groups.next_bits[root] = groups.next_bits[root], bit
    for root in range(model.size):
        if groups.parents[root] == root:
            before = rank(walker)
            flip_group(walker, &groups, root)
            if rank(walker) > before:
                flip_group(walker, &groups, root)
    walker.work += 4 * model.size
    space.give_back(mark)
    return 0


cdef inline int root_of(Patches *groups, int bit) noexcept nogil:
    while groups.parents[bit] != bit:
        groups.parents[bit] = groups.parents[groups.parents[bit]]
        bit = groups.parents[bit]
    return bit


cdef inline void unite(Patches *groups, int bit, int other) noexcept nogil:
    cdef int root
    if groups.parents[other] >= 0:
        root = root_of(groups, bit)
        groups.parents[root_of(groups, other)] = root


cdef int64_t unite_parts(Patches *groups, const Lists *parts, int literal_shift) noexcept nogil:
    """Returns the work."""
    cdef int part, first, bit
    cdef int64_t k
    for part in range(parts.count):
        first = -1
        for k in range(parts.starts[part], parts.starts[part + 1]):
            bit = parts.members[k] >> literal_shift
            if first >= 0:
                unite(groups, first, bit)
            elif groups.parents[bit] >= 0:
                first = bit
    return 2 * total_length(parts)


cdef void flip_group(Walker *walker, const Patches *groups, int bit) noexcept nogil:
    while bit >= 0:
        flip_bit(walker, bit)
        bit = groups.next_bits[bit]

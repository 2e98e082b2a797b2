# The rank of one state from nothing, which is far quicker than leading a walker there.


cdef int64_t rank_of(const Model *model, const int8_t *state) noexcept nogil:
    cdef const Lists *sums = &model.sums.parts
    cdef int64_t breach = 0, total, k
    cdef int number
    for number in range(model.hard.parts.count):
        breach += BREACH_UNIT * fails(&model.hard.parts, number, state)
    for number in range(sums.count):
        total = 0
        for k in range(sums.starts[number], sums.starts[number + 1]):
            total += sums.values[k] * state[sums.members[k]]
        breach += breach_of(model, number, excess(model, number, total))
    return BROKEN + breach if breach else energy_of(model, state)


cdef int64_t energy_of(const Model *model, const int8_t *state) noexcept nogil:
    cdef const Lists *products = &model.products.parts
    cdef int64_t energy = model.constant, k
    cdef int bit, other, number, is_odd
    for bit in range(model.size):
        if state[bit]:
            energy += model.slopes[bit]
            for k in range(model.pairs.starts[bit], model.pairs.starts[bit + 1]):
                other = model.pairs.members[k]
                energy += model.pairs.values[k] * (state[other] & (other < bit))
    for number in range(products.count):
        is_odd = 0
        for k in range(products.starts[number], products.starts[number + 1]):
            is_odd ^= 1 - state[products.members[k]]
        energy += model.products.weights[number] * (1 - 2 * is_odd)
    for number in range(model.soft.parts.count):
        energy += model.soft.weights[number] * fails(&model.soft.parts, number, state)
    return energy


cdef inline int fails(const Lists *clauses, int number, const int8_t *state) noexcept nogil:
    cdef int is_true = 0
    cdef int64_t k
    for k in range(clauses.starts[number], clauses.starts[number + 1]):
        is_true |= state[clauses.members[k] >> 1] ^ (clauses.members[k] & 1)
    return 1 - is_true

# One state of a formula, with the cost of every flip kept up to date.
#
# Each constraint has a weight. Breaking it costs `scale` times that weight, and for a sum also times the
# excess, in typical coefficients. So there are no slack bits.

cdef int64_t BROKEN = 1LL << 60  # the rank of an infeasible state starts here, above every energy
cdef int64_t MOST_BREACH = 1LL << 33
cdef enum:
    WORK_PER_ENTRY = 2
    BREACH_UNIT = 1024  # of one clause, or of one typical coefficient
cdef double LEAST_SCALE = 1e-12, MOST_SCALE = 1e30

ctypedef struct Roster:
    # A set of numbers, in no order.
    int count
    int32_t *members
    int32_t *places

ctypedef struct ClauseState:
    int32_t true_count
    int32_t true_bits  # their XOR, which names the true literal where there is just one
    int64_t weight

ctypedef struct Clauses:
    const Family *family
    ClauseState *states
    int64_t *costs  # of each flip
    Roster failing

ctypedef struct Walker:
    const Model *model
    int8_t *state
    int64_t energy
    int64_t *costs  # to the energy
    int64_t *products  # the value of each
    Clauses soft, hard
    int64_t *totals  # of each sum
    int64_t *sum_weights
    Roster broken_sums
    int64_t breach  # of the sums
    int64_t total_weight
    double scale
    uint64_t signature  # equal for equal values of the user's variables
    int64_t work  # about the entries of lists that it has read, and that are not yet on the meter


cdef int make_roster(Workspace space, Roster *roster, int capacity) except -1 nogil:
    roster.count, roster.members, roster.places = 0, space.indices(capacity), space.indices(capacity)
    return 0


cdef inline void enrol(Roster *roster, int member) noexcept nogil:
    roster.members[roster.count], roster.places[member] = member, roster.count
    roster.count += 1


cdef inline void dismiss(Roster *roster, int member) noexcept nogil:
    roster.count -= 1
    cdef int last = roster.members[roster.count], place = roster.places[member]
    roster.members[place], roster.places[last] = last, place


cdef int64_t *zeros(Workspace space, size_t count) except NULL nogil:
    return <int64_t *>memset(space.numbers(count), 0, count * sizeof(int64_t))


cdef int make_walker(Workspace space, Walker *walker, const Model *model, int64_t weight) except -1 nogil:
    """All bits start down, and all constraints with this weight."""
    cdef int size = model.size, number
    cdef int64_t k
    cdef const Lists *products = &model.products.parts
    memset(walker, 0, sizeof(Walker))
    walker.model, walker.energy = model, model.constant
    walker.state = <int8_t *>memset(space.spins(size), 0, size)
    walker.costs = <int64_t *>memcpy(space.numbers(size), model.slopes, size * sizeof(int64_t))
    walker.products = space.numbers(products.count)
    for number in range(products.count):
        walker.products[number] = model.products.weights[number] * (1 - 2 * (length(products, number) & 1))
        walker.energy += walker.products[number]
        for k in range(products.starts[number], products.starts[number + 1]):
            walker.costs[products.members[k]] -= 2 * walker.products[number]

    make_clauses(space, &walker.soft, &model.soft, walker.costs)
    for number in range(model.soft.parts.count):
        add_weight(&walker.soft, number, model.soft.weights[number])
        walker.energy += 0 if walker.soft.states[number].true_count else model.soft.weights[number]
    make_clauses(space, &walker.hard, &model.hard, zeros(space, size))
    for number in range(model.hard.parts.count):
        add_weight(&walker.hard, number, weight)

    walker.totals = zeros(space, model.sums.parts.count)
    walker.sum_weights = space.numbers(model.sums.parts.count)
    make_roster(space, &walker.broken_sums, model.sums.parts.count)
    for number in range(model.sums.parts.count):
        walker.sum_weights[number] = weight
        if excess(model, number, 0):
            enrol(&walker.broken_sums, number)
            walker.breach += breach_of(model, number, excess(model, number, 0))
    walker.total_weight, walker.scale = weight * constraint_count(model), model.strength / weight
    walker.work = size + total_length(products)
    walker.work += total_length(&model.soft.parts) + total_length(&model.hard.parts)
    return 0


cdef int make_clauses(Workspace space, Clauses *clauses, const Family *family,
                      int64_t *costs) except -1 nogil:
    """With no weight yet."""
    cdef const Lists *parts = &family.parts
    cdef ClauseState *state
    cdef int number
    cdef int64_t k
    clauses.family, clauses.costs = family, costs
    clauses.states = <ClauseState *>space.take(parts.count, sizeof(ClauseState))
    make_roster(space, &clauses.failing, parts.count)
    for number in range(parts.count):
        state = &clauses.states[number]
        state[0] = ClauseState(0, 0, 0)
        for k in range(parts.starts[number], parts.starts[number + 1]):
            if parts.members[k] & 1:
                state.true_count += 1
                state.true_bits ^= parts.members[k] >> 1
        if not state.true_count:
            enrol(&clauses.failing, number)
    return 0


cdef inline void add_to_all(Clauses *clauses, int number, int64_t cost) noexcept nogil:
    cdef const Lists *parts = &clauses.family.parts
    cdef int64_t k
    for k in range(parts.starts[number], parts.starts[number + 1]):
        clauses.costs[parts.members[k] >> 1] += cost


cdef inline void add_weight(Clauses *clauses, int number, int64_t weight) noexcept nogil:
    cdef ClauseState *state = &clauses.states[number]
    state.weight += weight
    if state.true_count == 0:
        add_to_all(clauses, number, -weight)
    elif state.true_count == 1:
        clauses.costs[state.true_bits] += weight


cdef inline int64_t make_true(Clauses *clauses, int literal) noexcept nogil:
    """Leaves the cost of the literal's own bit wrong. Returns the work."""
    cdef const Lists *uses = &clauses.family.uses
    cdef const int32_t *members = uses.members
    cdef ClauseState *states = clauses.states
    cdef int64_t *costs = clauses.costs
    cdef ClauseState *state
    cdef int bit = literal >> 1
    cdef int64_t k
    for k in range(uses.starts[literal], uses.starts[literal + 1]):
        state = &states[members[k]]
        if state.true_count == 0:
            add_to_all(clauses, members[k], state.weight)
            dismiss(&clauses.failing, members[k])
        elif state.true_count == 1:
            costs[state.true_bits] -= state.weight
        state.true_count += 1
        state.true_bits ^= bit
    for k in range(uses.starts[literal ^ 1], uses.starts[(literal ^ 1) + 1]):
        state = &states[members[k]]
        state.true_count -= 1
        state.true_bits ^= bit
        if state.true_count == 0:
            add_to_all(clauses, members[k], -state.weight)
            enrol(&clauses.failing, members[k])
        elif state.true_count == 1:
            costs[state.true_bits] += state.weight
    return 3 * (length(uses, literal) + length(uses, literal ^ 1))


cdef void flip_bit(Walker *walker, int bit) noexcept nogil:
    cdef const Model *model = walker.model
    cdef const Digit *digit = &model.digits[bit]
    cdef int64_t cost = walker.costs[bit], penalty = walker.hard.costs[bit]
    cdef int direction = 1 - 2 * walker.state[bit], literal = 2 * bit + walker.state[bit]
    walker.state[bit] ^= 1
    walker.energy += cost
    walker.signature += <uint64_t>(direction * digit.step) * random_word(0, digit.first + 1)
    update_pairs(walker, bit, direction)
    update_products(walker, bit)
    update_sums(walker, bit, direction)
    walker.work += 20 + make_true(&walker.soft, literal) + make_true(&walker.hard, literal)
    walker.costs[bit], walker.hard.costs[bit] = -cost, -penalty


cdef inline void update_pairs(Walker *walker, int bit, int direction) noexcept nogil:
    cdef Lists pairs = walker.model.pairs
    cdef int64_t *costs = walker.costs
    cdef const int8_t *state = walker.state
    cdef int64_t k
    for k in range(pairs.starts[bit], pairs.starts[bit + 1]):
        costs[pairs.members[k]] += pairs.values[k] * (direction * (1 - 2 * state[pairs.members[k]]))
    walker.work += length(&pairs, bit)


cdef inline void update_products(Walker *walker, int bit) noexcept nogil:
    cdef Lists parts = walker.model.products.parts, uses = walker.model.products.uses
    cdef int64_t *costs = walker.costs
    cdef int64_t k, j, value
    cdef int product
    for k in range(uses.starts[bit], uses.starts[bit + 1]):
        product = uses.members[k]
        value = walker.products[product]
        walker.products[product] = -value
        for j in range(parts.starts[product], parts.starts[product + 1]):
            costs[parts.members[j]] += 4 * value
        walker.work += 1 + length(&parts, product)


cdef inline void update_sums(Walker *walker, int bit, int direction) noexcept nogil:
    cdef const Model *model = walker.model
    cdef const Lists *uses = &model.sums.uses
    cdef int64_t k, before, after
    cdef int row
    for k in range(uses.starts[bit], uses.starts[bit + 1]):
        row = uses.members[k]
        before = excess(model, row, walker.totals[row])
        walker.totals[row] += direction * uses.values[k]
        after = excess(model, row, walker.totals[row])
        if before or after:
            walker.breach += breach_of(model, row, after) - breach_of(model, row, before)
            if not before:
                enrol(&walker.broken_sums, row)
            elif not after:
                dismiss(&walker.broken_sums, row)
    walker.work += 6 * length(uses, bit)


cdef inline int64_t breach_of(const Model *model, int row, int64_t amount) noexcept nogil:
    return 1 + <int64_t>min(BREACH_UNIT * model.rates[row] * amount, <double>MOST_BREACH) if amount else 0


cdef void move_to(Walker *walker, const int8_t *state) noexcept nogil:
    cdef int bit
    for bit in range(walker.model.size):
        if walker.state[bit] != state[bit]:
            flip_bit(walker, bit)
    walker.work += walker.model.size


cdef inline int broken_count(const Walker *walker) noexcept nogil:
    return walker.hard.failing.count + walker.broken_sums.count


cdef inline int64_t rank(const Walker *walker) noexcept nogil:
    """Feasible states rank by their energy. The others come after them, the least broken first."""
    if not broken_count(walker):
        return walker.energy
    return BROKEN + walker.breach + BREACH_UNIT * <int64_t>walker.hard.failing.count


cdef inline double penalty_change(Walker *walker, int bit) noexcept nogil:
    """From a flip, in units of `scale`."""
    cdef const Model *model = walker.model
    cdef const Lists *uses = &model.sums.uses
    cdef double change = walker.hard.costs[bit]
    cdef int64_t k, total, more
    cdef int row, direction = 1 - 2 * walker.state[bit]
    for k in range(uses.starts[bit], uses.starts[bit + 1]):
        row = uses.members[k]
        total = walker.totals[row]
        more = excess(model, row, total + direction * uses.values[k]) - excess(model, row, total)
        change += more * (walker.sum_weights[row] * model.rates[row])
    walker.work += 2 + 2 * length(uses, bit)
    return change


cdef inline double full_cost(Walker *walker, int bit) noexcept nogil:
    return walker.costs[bit] + walker.scale * penalty_change(walker, bit)


cdef void raise_penalties(Walker *walker, int64_t highest_mean) noexcept nogil:
    """Of the constraints that are broken now. Halving all weights now and then lets old raises fade."""
    cdef const Model *model = walker.model
    cdef int place, number
    cdef int64_t cut
    for place in range(walker.hard.failing.count):
        add_weight(&walker.hard, walker.hard.failing.members[place], 1)
    for place in range(walker.broken_sums.count):
        walker.sum_weights[walker.broken_sums.members[place]] += 1
    walker.total_weight += broken_count(walker)
    walker.work += 5 * broken_count(walker)
    if walker.total_weight <= highest_mean * constraint_count(model):
        return
    for number in range(model.hard.parts.count):
        cut = walker.hard.states[number].weight // 2
        add_weight(&walker.hard, number, -cut)
        walker.total_weight -= cut
    for number in range(model.sums.parts.count):
        cut = walker.sum_weights[number] // 2
        walker.sum_weights[number] -= cut
        walker.total_weight -= cut
    walker.scale = min(2 * walker.scale, MOST_SCALE)
    walker.work += 3 * constraint_count(model)


cdef inline void ease_penalties(Walker *walker, double factor) noexcept nogil:
    walker.scale = max(factor * walker.scale, LEAST_SCALE)


cdef inline bint is_out_of_work(Workspace space, Walker *walker) noexcept nogil:
    space.count(WORK_PER_ENTRY * walker.work)
    walker.work = 0
    return space.is_spent()

# Attempts on sites with q states, in float64, for any tables, couplings and fields.
# lanes/states.h has the layout.

cdef enum:
    MAX_STATES = 128  # bytes are compared as signed numbers

ctypedef struct StateModel:  # H of term k = −Σ couplings·tables[neighbour's state, own state] − Σ fields[k]
    size_t size, q, terms
    const int64_t *first_slots
    const int32_t *neighbours
    const int32_t *slot_tables
    const int32_t *slot_terms
    const double *couplings  # for each slot
    const double *tables
    const double *fields  # for each term, site and state, or NULL
    const uint8_t *counts  # of each site's states

ctypedef struct Strip:
    vector_t *states
    double *costs  # MAX_STATES for each lane
    uint64_t *spare_row
    generator_t generator
    vector_t changes  # in each lane, since they were last counted
    int64_t first_replica


cdef inline uint8_t *bytes_of(const vector_t *vector) noexcept nogil:
    return <uint8_t *>vector


cdef inline const double *table_of(const StateModel *model, size_t slot) noexcept nogil:
    return model.tables + model.q * model.q * model.slot_tables[slot]


cdef inline void draw_uniforms(Strip *strip, double *uniforms) noexcept nogil:
    cdef vector_t drawn
    cdef int k, word
    for k in range(8):
        drawn = draw(&strip.generator)
        for word in range(WORDS):
            uniforms[8 * word + k] = unit_interval(words_of(&drawn)[word])


cdef inline void sum_fields(const StateModel *model, const double *parameters, size_t site,
                            double *fields) noexcept nogil:
    cdef size_t state, term
    for state in range(model.q):
        fields[state] = 0
    for term in range(model.terms if model.fields != NULL else 0):
        for state in range(model.q):
            fields[state] += parameters[term] * model.fields[(term * model.size + site) * model.q + state]


cdef void attempt_metropolis(const StateModel *model, const double *parameters, double free_chance,
                             Strip *strip, size_t site) noexcept nogil:
    cdef vector_t proposal = propose(strip.states[site], model.counts[site], &strip.generator)
    cdef uint8_t *own = bytes_of(&strip.states[site])
    cdef const uint8_t *proposed = bytes_of(&proposal)
    cdef const uint8_t *others
    cdef const double *table
    cdef double[STRIP] costs, uniforms
    cdef double[MAX_STATES] fields
    cdef double weight
    cdef size_t slot, lane, row, q = model.q
    cdef Rule rule = Rule(False, free_chance)
    sum_fields(model, parameters, site, fields)
    for lane in range(STRIP):
        costs[lane] = fields[own[lane]] - fields[proposed[lane]]
    for slot in range(model.first_slots[site], model.first_slots[site + 1]):
        table, others = table_of(model, slot), bytes_of(&strip.states[model.neighbours[slot]])
        weight = parameters[model.slot_terms[slot]] * model.couplings[slot]
        for lane in range(STRIP):
            row = q * others[lane]
            costs[lane] += weight * (table[row + own[lane]] - table[row + proposed[lane]])
    draw_uniforms(strip, uniforms)
    for lane in range(STRIP):
        costs[lane] = flip_chance(costs[lane], rule)
    for lane in range(STRIP):
        bytes_of(&strip.changes)[lane] += uniforms[lane] < costs[lane]
        own[lane] += (uniforms[lane] < costs[lane]) * (proposed[lane] - own[lane])


cdef void attempt_heat_bath(const StateModel *model, const double *parameters, Strip *strip,
                            size_t site) noexcept nogil:
    cdef double[STRIP] uniforms, highest, running
    cdef double[MAX_STATES] fields
    cdef uint8_t[STRIP] chosen
    cdef double *weights = strip.costs  # for each state, for each lane
    cdef const uint8_t *others
    cdef const double *table
    cdef double weight
    cdef size_t slot, lane, state, count = model.counts[site]
    sum_fields(model, parameters, site, fields)
    for state in range(count):
        for lane in range(STRIP):
            weights[STRIP * state + lane] = fields[state]
    for slot in range(model.first_slots[site], model.first_slots[site + 1]):
        table, others = table_of(model, slot), bytes_of(&strip.states[model.neighbours[slot]])
        weight = parameters[model.slot_terms[slot]] * model.couplings[slot]
        for lane in range(STRIP):
            for state in range(count):
                weights[STRIP * state + lane] += weight * table[model.q * others[lane] + state]
    for lane in range(STRIP):
        highest[lane], running[lane], chosen[lane] = weights[lane], 0, 0
    for state in range(count):
        for lane in range(STRIP):
            highest[lane] = max(highest[lane], weights[STRIP * state + lane])
    for state in range(count):
        for lane in range(STRIP):
            running[lane] += exponential(weights[STRIP * state + lane] - highest[lane])
            weights[STRIP * state + lane] = running[lane]
    draw_uniforms(strip, uniforms)
    for state in range(count - 1):
        for lane in range(STRIP):
            chosen[lane] += weights[STRIP * state + lane] <= uniforms[lane] * running[lane]
    for lane in range(STRIP):
        bytes_of(&strip.changes)[lane] += chosen[lane] != bytes_of(&strip.states[site])[lane]
    memcpy(&strip.states[site], chosen, STRIP)


cdef void measure_states(const StateModel *model, const Strip *strip, size_t term,
                         double *sums) noexcept nogil:
    """Minus the term's energy, without its offset. Each lane adds in the same order."""
    cdef const uint8_t *own
    cdef const uint8_t *others
    cdef const double *table
    cdef size_t site, slot, lane
    for site in range(model.size):
        own = bytes_of(&strip.states[site])
        for slot in range(model.first_slots[site], model.first_slots[site + 1]):
            if <size_t>model.neighbours[slot] > site and <size_t>model.slot_terms[slot] == term:
                table, others = table_of(model, slot), bytes_of(&strip.states[model.neighbours[slot]])
                for lane in range(STRIP):
                    sums[lane] += model.couplings[slot] * table[model.q * others[lane] + own[lane]]
        if model.fields != NULL:
            for lane in range(STRIP):
                sums[lane] += model.fields[(term * model.size + site) * model.q + own[lane]]

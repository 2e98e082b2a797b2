# Gates, which let the kernels sweep products of many spins, and clauses.
#
# A product of spins is the XOR of their slices, and a clause is the OR of its literals'. So to one site, the
# rest of a product or of a clause looks like a single neighbour. Before an attempt, the site's gates work out
# those neighbours, into the slices that follow the extra site. The kernels then read them like any others.

cdef enum:
    INPUTS_IN_GATE = 2
    INPUTS_PER_LOOK = 8  # at whether a long clause holds in every lane already

cdef enum:  # the kinds of gate
    XOR_OF_TWO = 0
    OR_OF_TWO = 1
    XOR_OF_MANY = 2
    OR_OF_MANY = 3

ctypedef struct GateSpan:  # a gate as Python gives it
    int64_t first, count  # of its inputs
    int64_t is_clause

ctypedef struct Gate:
    Input first, second  # most gates have no more, and then need no second trip to memory
    const Input *others
    uint32_t other_count
    uint32_t kind


cdef Gate *new_gates(Memory *memory, const GateSpan *spans, size_t count, const int32_t *sites,
                     const uint8_t *inverted, size_t input_count) except NULL nogil:
    """Gates may share inputs. The list ends with a spare group of gates that give zeros."""
    cdef Input *inputs = <Input *>allocate(memory, (input_count + INPUTS_IN_GATE) * sizeof(Input))
    cdef Gate *gates = <Gate *>allocate(memory, (count + GROUP) * sizeof(Gate))
    cdef size_t k
    for k in range(input_count):
        inputs[k] = Input(offset_of(sites[k]), -1 if inverted[k] else 0)
    for k in range(count):
        gates[k] = gate_over(inputs + spans[k].first, spans[k].count, spans[k].is_clause)
    line_up_inputs(memory, gates, count)
    return gates


cdef int line_up_inputs(Memory *memory, Gate *gates, size_t count) except -1 nogil:
    """Gives short gates copies of their inputs, in the order in which they will be read."""
    cdef size_t k, copied = 0
    for k in range(count):
        if gates[k].other_count <= INPUTS_PER_LOOK:
            copied += gates[k].other_count
    cdef Input *copies = <Input *>allocate(memory, copied * sizeof(Input))
    for k in range(count):
        if gates[k].other_count <= INPUTS_PER_LOOK:
            gates[k].others = <Input *>memcpy(copies, gates[k].others, gates[k].other_count * sizeof(Input))
            copies += gates[k].other_count
    return 0


cdef inline Gate gate_over(const Input *inputs, size_t count, bint is_clause) noexcept nogil:
    cdef Gate gate
    gate.first = inputs[0]
    gate.second = inputs[min(count, <size_t>INPUTS_IN_GATE) - 1]
    gate.others = inputs + INPUTS_IN_GATE
    gate.other_count = max(count, <size_t>INPUTS_IN_GATE) - INPUTS_IN_GATE
    if count == 1:
        gate.kind = OR_OF_TWO  # x OR x is x
    elif count == 2:
        gate.kind = OR_OF_TWO if is_clause else XOR_OF_TWO
    else:
        gate.kind = OR_OF_MANY if is_clause else XOR_OF_MANY
    return gate


cdef void attach_gates(Graph *graph, const Gate *gates, const int64_t *first_gates) noexcept nogil:
    cdef size_t site
    graph.gates = gates
    graph.first_gates = first_gates
    for site in range(graph.size):
        graph.most_gates = max(graph.most_gates, <size_t>(first_gates[site + 1] - first_gates[site]))


cdef inline vector_t read_input(const vector_t *spins, Input source) noexcept nogil:
    return inverted_by(slice_at(spins, source.offset), source.inversion)


cdef inline vector_t output_of(const Gate *gate, const vector_t *spins) noexcept nogil:
    if gate.kind == OR_OF_TWO:
        return read_input(spins, gate.first) | read_input(spins, gate.second)
    if gate.kind == XOR_OF_TWO:
        return slice_at(spins, gate.first.offset) ^ slice_at(spins, gate.second.offset)
    return or_of_many(gate, spins) if gate.kind == OR_OF_MANY else xor_of_many(gate, spins)


cdef inline vector_t xor_of_many(const Gate *gate, const vector_t *spins) noexcept nogil:
    cdef vector_t output = slice_at(spins, gate.first.offset) ^ slice_at(spins, gate.second.offset)
    cdef size_t k
    for k in range(gate.other_count):
        output ^= slice_at(spins, gate.others[k].offset)
    return output


cdef inline vector_t or_of_many(const Gate *gate, const vector_t *spins) noexcept nogil:
    cdef vector_t output = read_input(spins, gate.first) | read_input(spins, gate.second)
    cdef const Input *others = gate.others
    cdef const Input *end = others + gate.other_count
    cdef int k
    while end - others > INPUTS_PER_LOOK:
        for k in range(INPUTS_PER_LOOK):
            output |= read_input(spins, others[k])
        if not nonzero_words(~output):
            return output
        others += INPUTS_PER_LOOK
    while others != end:
        output |= read_input(spins, others[0])
        others += 1
    return output


cdef inline void run_gates(const Graph *graph, vector_t *spins, size_t site) noexcept nogil:
    cdef const Gate *gates = <const Gate *>graph.gates + graph.first_gates[site]
    cdef vector_t *outputs = spins + graph.size + 1
    cdef size_t k, count = graph.first_gates[site + 1] - graph.first_gates[site]
    for k in range(count):
        outputs[k] = output_of(&gates[k], spins)


cdef inline void clear_gate_outputs(const Graph *graph, vector_t *spins) noexcept nogil:
    """Or they would be stored in the spare bits of the rows."""
    memset(spins + graph.size + 1, 0, graph.most_gates * sizeof(vector_t))

# Gates, which let the kernels sweep products of many spins, and clauses.
#
# A product of spins is the XOR of their slices, and a clause is the OR of its literals'. So to one site, the
# rest of a product or of a clause looks like a single neighbour. Before an attempt, the site's gates work out
# those neighbours, into the slices that follow the extra site. The kernels then read them like any others.

cdef enum:
    INPUTS_IN_GATE = 2
    INPUTS_PER_LOOK = 8  # at whether a long clause holds in every lane already

ctypedef struct GateSpan:  # a gate as Python gives it
    int64_t first, count  # of its inputs
    int64_t is_clause

ctypedef struct Gate:
    Input first, second  # most gates have no more, and then need no second trip to memory
    const Input *others
    uint32_t other_count
    bint is_clause


cdef Gate *new_gates(Memory *memory, const GateSpan *spans, size_t count, const int32_t *sites,
                     const uint8_t *inverted, size_t input_count) except NULL nogil:
    """Gates may share inputs. The list ends with a spare group of gates that give zeros."""
    cdef Input *inputs = <Input *>allocate(memory, (input_count + INPUTS_IN_GATE) * sizeof(Input))
    cdef Gate *gates = <Gate *>allocate(memory, (count + GROUP) * sizeof(Gate))
    cdef const Input *own
    cdef size_t k
    for k in range(input_count):
        inputs[k] = Input(offset_of(sites[k]), -1 if inverted[k] else 0)
    for k in range(count):
        own = inputs + spans[k].first
        if spans[k].count == 1:  # x OR x is x
            gates[k] = Gate(own[0], own[0], NULL, 0, True)
        else:
            gates[k] = Gate(
                own[0], own[1], own + INPUTS_IN_GATE, spans[k].count - INPUTS_IN_GATE, spans[k].is_clause
            )
    return gates


cdef void attach_gates(Graph *graph, const Gate *gates, const int64_t *first_gates) noexcept nogil:
    cdef size_t site
    graph.gates = gates
    graph.first_gates = first_gates
    for site in range(graph.size):
        graph.most_gates = max(graph.most_gates, <size_t>(first_gates[site + 1] - first_gates[site]))


cdef inline vector_t read_input(const vector_t *spins, Input source) noexcept nogil:
    return inverted_by(slice_at(spins, source.offset), source.inversion)


cdef inline vector_t output_of(const Gate *gate, const vector_t *spins) noexcept nogil:
    cdef vector_t output
    cdef uint32_t k
    if gate.is_clause:
        output = read_input(spins, gate.first) | read_input(spins, gate.second)
        for k in range(gate.other_count):
            output |= read_input(spins, gate.others[k])
            if (k + 1) % INPUTS_PER_LOOK == 0 and not nonzero_words(~output):
                break
    else:
        output = slice_at(spins, gate.first.offset) ^ slice_at(spins, gate.second.offset)
        for k in range(gate.other_count):
            output ^= slice_at(spins, gate.others[k].offset)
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

"""The kernels as a program that needs no Python, so that it can run under an emulator.

It makes one pass for each case on its standard input, as test_other_processors.py writes them.
"""

from libc.stdio cimport fread, fwrite, stdin, stdout

include "kernel/kernels.pxi"

ctypedef struct Case:
    int64_t size, bonds, is_dense, heat_bath, replicas, first_block, attempts, first_site
    int64_t is_polynomial, parts, constant
    uint64_t key, order_key
    double beta, unit, scale, offset, free_flip_chance


cdef void *read_array(Memory *memory, size_t size) except NULL nogil:
    cdef void *array = allocate(memory, size)
    fread(array, 1, size, stdin)
    return array


cdef Gate *read_gates(Memory *memory) except NULL nogil:
    cdef int64_t *counts = <int64_t *>read_array(memory, 2 * sizeof(int64_t))
    cdef size_t gates = counts[0], inputs = counts[1]
    cdef GateSpan *spans = <GateSpan *>read_array(memory, gates * sizeof(GateSpan))
    cdef int32_t *sites = <int32_t *>read_array(memory, inputs * sizeof(int32_t))
    cdef uint8_t *inverted = <uint8_t *>read_array(memory, inputs)
    return new_gates(memory, spans, gates, sites, inverted, inputs)


cdef int run_case(const Case *case, Memory *memory) except -1 nogil:
    cdef size_t row_bytes = sizeof(uint64_t) * divide_up(case.size, 64)
    cdef Bond *bonds = <Bond *>read_array(memory, case.bonds * sizeof(Bond))
    cdef double *couplings = <double *>read_array(memory, case.bonds * sizeof(double))
    cdef int64_t *weights = <int64_t *>read_array(memory, case.parts * sizeof(int64_t))
    cdef uint8_t *choice = <uint8_t *>read_array(memory, case.size)

    cdef Graph *graph = <Graph *>allocate(memory, sizeof(Graph))
    cdef Kernels kernels
    cdef Term term
    cdef const Term *terms = &term
    build_graph(graph, memory, case.size, bonds, case.bonds, case.is_dense)
    set_couplings(graph, couplings)
    build_kernels(&kernels, memory, graph, choice, case.unit, Rule(case.heat_bath, case.free_flip_chance))
    prepare_kernels(&kernels, case.beta)
    cdef Gate *gates
    if case.is_polynomial:
        gates = read_gates(memory)
        attach_gates(graph, gates, <int64_t *>read_array(memory, (case.size + 1) * sizeof(int64_t)))
        gates = read_gates(memory)
        build_gate_term(&term, memory, gates, weights, case.parts, case.constant, case.scale, case.offset)
    else:
        build_term(&term, memory, bonds, weights, case.parts, case.scale, case.offset)

    cdef Pass job = Pass(
        graph=graph,
        source=<uint64_t *>read_array(memory, case.replicas * row_bytes),
        parents=<int64_t *>read_array(memory, case.replicas * sizeof(int64_t)),
        target=<uint64_t *>allocate(memory, case.replicas * row_bytes),
        replicas=case.replicas,
        first_block=case.first_block,
        kernels=&kernels,
        attempts=case.attempts,
        first_site=case.first_site,
        key=case.key,
        order_key=case.order_key,
        droplets=NULL,
        droplet_attempts=0,
        first_droplet=0,
        acceptances=NULL,
        terms=&terms,
        term_count=1,
        energies=<double *>allocate(memory, case.replicas * sizeof(double)),
        spin_sums=<double *>allocate(memory, case.replicas * sizeof(double)),
        next_panel=0,
    )
    cdef Panel *panel = new_panel(memory, graph)
    run_pass(&job, panel, 1)
    fwrite(job.target, row_bytes, case.replicas, stdout)
    fwrite(job.energies, sizeof(double), case.replicas, stdout)
    fwrite(job.spin_sums, sizeof(double), case.replicas, stdout)
    fwrite(&panel.flips, sizeof(int64_t), 1, stdout)
    return 0


cdef public int run_cases "main" () except -1 nogil:
    cdef Memory memory = Memory(NULL, NULL, 0)
    cdef Case case
    while fread(&case, sizeof(Case), 1, stdin):
        run_case(&case, &memory)
        release(&memory)
    return 0

# The kernels as Python sees them. Each class owns the memory of one structure.

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer

include "kernels.pxi"
include "checks.pxi"


cdef class Owner:
    cdef Memory memory

    def __dealloc__(self):
        release(&self.memory)


cdef class Gates(Owner):
    """Gates over `size` spins, as `GateSpan`s of inputs. For sweeps, `first_gates` says whose they are."""

    cdef Gate *gates
    cdef size_t count
    cdef object first_gates

    def __init__(self, size_t size, spans, sites, inverted, first_gates=None):
        self.count = len(spans)
        self.first_gates = first_gates
        if PAMPI_BOUNDS_CHECKS:
            check_indices("the gates' sites", sites, size)
            check_indices("the gates' first inputs", spans[:, 0], len(sites))
            check_indices("the gates' last inputs", spans[:, 0] + spans[:, 1] - 1, len(sites))
        self.gates = new_gates(
            &self.memory,
            <const GateSpan *>contents(spans, "int64", (self.count, 3)),
            self.count,
            <const int32_t *>contents(sites, "int32", (len(sites),)),
            <const uint8_t *>contents(inverted, "bool", (len(sites),)),
            len(sites),
        )


cdef class SweptGraph(Owner):
    """Bonds (i, j) with i < j. j = size stands for a field on i, and j = size + 1 + k for its k-th gate."""

    cdef Graph graph
    cdef object pairs
    cdef Gates gates

    def __init__(self, size_t size, pairs, couplings, bint is_dense, Gates gates=None):
        self.pairs = pairs
        self.gates = gates
        cdef const Bond *bonds = <const Bond *>contents(pairs, "int32", (len(pairs), 2))
        self.graph.size = size
        if gates is not None:
            if PAMPI_BOUNDS_CHECKS:
                check_indices("the first gates", gates.first_gates, gates.count + 1)
            attach_gates(
                &self.graph, gates.gates, <const int64_t *>contents(gates.first_gates, "int64", (size + 1,))
            )
        if PAMPI_BOUNDS_CHECKS:
            check_indices("the bonds' sites", pairs[:, 0], size)
            check_indices("neighbours", pairs[:, 1], size + 1 + (0 if is_dense else self.graph.most_gates))
        build_graph(&self.graph, &self.memory, size, bonds, len(pairs), is_dense)
        self.set_couplings(couplings)

    def set_couplings(self, couplings):
        set_couplings(&self.graph, <const double *>contents(couplings, "float64", (len(self.pairs),)))


cdef class SiteKernels(Owner):
    """One kernel for each site. All couplings are multiples of `unit`, unless that is 0."""

    cdef Kernels kernels
    cdef SweptGraph graph

    def __init__(self, SweptGraph graph not None, choice, double unit, bint heat_bath,
                 double free_flip_chance):
        self.graph = graph
        cdef const uint8_t *kinds = <const uint8_t *>contents(choice, "uint8", (graph.graph.size,))
        cdef Rule rule = Rule(heat_bath, free_flip_chance)
        build_kernels(&self.kernels, &self.memory, &graph.graph, kinds, unit, rule)

    def prepare(self, double beta):
        """Makes ready to sweep at β times the graph's couplings."""
        prepare_kernels(&self.kernels, beta)


cdef class DropletKernels(Owner):
    """Sets of `members`, with the slots of their rims. Each slot has one of `bonds`, or else of `gates`."""

    cdef Droplets droplets
    cdef list in_use

    def __init__(self, size_t size, first_members, members, first_slots, bonds, Gates gates):
        cdef size_t count = len(first_members) - 1
        cdef const Bond *ends = NULL
        self.in_use = [first_members, members, gates]
        check_indices("the rims' lengths", first_slots[1:] - first_slots[:count], LONGEST_RIM + 1)
        if PAMPI_BOUNDS_CHECKS:
            check_indices("the droplets' members", members, size)
        if gates is None:
            ends = <const Bond *>contents(bonds, "int32", (first_slots[count], 2))
        self.droplets.first_members = <const int64_t *>contents(first_members, "int64", (count + 1,))
        self.droplets.members = <const int32_t *>contents(members, "int32", (first_members[count],))
        build_droplets(
            &self.droplets,
            &self.memory,
            count,
            <const int64_t *>contents(first_slots, "int64", (count + 1,)),
            ends,
            NULL if gates is None else gates.gates,
        )

    def set_couplings(self, couplings):
        shape = (self.droplets.rims.first_slots[self.droplets.rims.size],)
        set_rim_couplings(&self.droplets, <const double *>contents(couplings, "float64", shape))

    def prepare(self, double beta):
        prepare_kernels(&self.droplets.kernels, beta)


cdef class EnergyTerm(Owner):
    """H = offset − Σ weights[k]·s[i]·s[j] / scale, where (i, j) = pairs[k]."""

    cdef Term term

    def __init__(self, size_t size, pairs, weights, double scale, double offset):
        if PAMPI_BOUNDS_CHECKS:
            check_indices("the bonds' sites", pairs, size + 1)
        cdef const Bond *bonds = <const Bond *>contents(pairs, "int32", (len(weights), 2))
        cdef const int64_t *whole = <const int64_t *>contents(weights, "int64", (len(weights),))
        build_term(&self.term, &self.memory, bonds, whole, len(weights), scale, offset)


cdef class GateTerm(EnergyTerm):
    """H = offset + (constant − Σ weights[k]·v[k]) / scale, where v[k] is −1 if gate k is set, or else +1."""

    cdef Gates gates

    def __init__(self, Gates gates not None, weights, int64_t constant, double scale, double offset):
        self.gates = gates
        cdef const int64_t *whole = <const int64_t *>contents(weights, "int64", (gates.count,))
        build_gate_term(&self.term, &self.memory, gates.gates, whole, gates.count, constant, scale, offset)


cdef class RowPass(Owner):
    """Sets target[r] to source[parents[r]], and measures it."""

    cdef Pass job
    cdef list in_use  # whatever `job` points into

    def __init__(self, SweptGraph graph not None, source, parents, target, list terms, energies, spin_sums):
        cdef size_t words = divide_up(graph.graph.size, 64)
        cdef Py_ssize_t replicas = len(target), number
        self.in_use = [graph, source, parents, target, terms, energies, spin_sums]
        if PAMPI_BOUNDS_CHECKS:
            check_indices("the parents", parents, len(source))
        self.job.graph = &graph.graph
        self.job.replicas = replicas
        self.job.source = <const uint64_t *>contents(source, "uint64", (len(source), words))
        self.job.parents = <const int64_t *>contents(parents, "int64", (replicas,))
        self.job.target = <uint64_t *>contents(target, "uint64", (replicas, words), PyBUF_WRITABLE)
        self.job.energies = <double *>contents(energies, "float64", (len(terms), replicas), PyBUF_WRITABLE)
        self.job.spin_sums = <double *>contents(spin_sums, "float64", (replicas,), PyBUF_WRITABLE)
        self.job.term_count = len(terms)
        self.job.terms = <const Term **>allocate(&self.memory, len(terms) * sizeof(Term *))
        for number in range(len(terms)):
            self.job.terms[number] = &(<EnergyTerm?>terms[number]).term

    def add_sweeps(self, SiteKernels kernels not None, int64_t first_block, uint64_t attempts,
                   int64_t first_site, uint64_t key, uint64_t order_key):
        self.in_use.append(kernels)
        self.job.kernels = &kernels.kernels
        self.job.first_block = first_block
        self.job.attempts = attempts
        self.job.first_site = first_site
        self.job.key = key
        self.job.order_key = order_key

    def add_droplets(self, DropletKernels kernels not None, uint64_t first, uint64_t attempts):
        """Among the sweeps, which must have been added."""
        self.in_use.append(kernels)
        self.job.droplets = &kernels.droplets
        self.job.first_droplet = first
        self.job.droplet_attempts = attempts

    def count_acceptances(self, DropletKernels kernels not None, uint64_t key, counts):
        """In place of sweeps. Adds to `counts` the replicas that would accept each droplet."""
        shape = (kernels.droplets.rims.size,)
        self.in_use += [kernels, counts]
        self.job.droplets = &kernels.droplets
        self.job.key = key
        self.job.acceptances = <Py_ssize_t *>contents(counts, "intp", shape, PyBUF_WRITABLE)


cdef class Sweeper(Owner):
    """One thread's panel."""

    cdef Panel *panel

    def __init__(self, SweptGraph graph not None):
        self.panel = new_panel(&self.memory, &graph.graph)

    @property
    def measuring_seconds(self):
        return self.panel.measuring_seconds

    def run(self, RowPass rows not None, int threads):
        """Takes panels until none is left. Returns the flips counted, and the replicas that made them."""
        with nogil:
            run_pass(&rows.job, self.panel, threads)
        return self.panel.flips, self.panel.counted_replicas

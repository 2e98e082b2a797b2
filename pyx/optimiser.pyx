"""The scalar loops of `pampi solve`: exact reduction, cluster descent, recombination, annealing, tabu.

A `Network` is a graph without fields, E = −Σ w s s′, and its states are rows of ±1. A `Formula` has products,
clauses and constraints, and `Conflicts` only pairs that bar each other. Their states are rows of 0 and 1. All
weights are whole numbers, so every comparison of energies is exact. `Choices` has sites with several states.
"""

import numpy

cimport cython
from libc.math cimport INFINITY, ceil
from libc.stdint cimport INT64_MAX, INT64_MIN, int8_t, int32_t, int64_t, uint64_t
from libc.stdlib cimport free, llabs, malloc
from libc.string cimport memcmp, memcpy, memset

from scalar cimport exponential, random_word

include "optimiser/workspace.pxi"
include "optimiser/graph.pxi"
include "optimiser/reduction.pxi"
include "optimiser/descent.pxi"
include "optimiser/blocks.pxi"
include "optimiser/recombination.pxi"
include "optimiser/annealing.pxi"
include "optimiser/tabu.pxi"

include "optimiser/model.pxi"
include "optimiser/walker.pxi"
include "optimiser/ranking.pxi"
include "optimiser/notebook.pxi"
include "optimiser/chains.pxi"
include "optimiser/weighting.pxi"
include "optimiser/crossing.pxi"
include "optimiser/polishing.pxi"
include "optimiser/focused.pxi"
include "optimiser/formula.pxi"

include "optimiser/selection.pxi"
include "optimiser/plateaus.pxi"
include "optimiser/conflicts.pxi"

include "optimiser/chooser.pxi"
include "optimiser/choosing.pxi"
include "optimiser/touring.pxi"


cdef class Network:
    """A graph, from its distinct pairs and their couplings. Threads may share one."""

    cdef Workspace memory
    cdef Graph graph

    def __init__(self, int size, const int32_t[:, ::1] pairs, const int64_t[::1] weights):
        self.memory = Workspace(Meter(), 0)
        graph_from_pairs(self.memory, &self.graph, size, pairs, weights)

    def energies(self, const int8_t[:, ::1] states):
        energies = numpy.empty(states.shape[0], numpy.int64)
        cdef int64_t[::1] energy = energies
        cdef int64_t[::1] fields = numpy.empty(self.graph.size, numpy.int64)
        cdef Py_ssize_t row
        with nogil:
            for row in range(states.shape[0]):
                energy[row] = local_fields(&self.graph, &states[row, 0], &fields[0])
        return energies

    def fields(self, const int8_t[::1] state):
        fields = numpy.empty(self.graph.size, numpy.int64)
        cdef int64_t[::1] field = fields
        local_fields(&self.graph, &state[0], &field[0])
        return fields

    def recombine(self, const int8_t[:, ::1] states, uint64_t key, Meter meter not None):
        """A state made from the parts of `states`. If work is short, the later of them are left out."""
        cdef Workspace space = Workspace(meter, key)
        cdef int8_t[:, ::1] pool = numpy.array(states)
        best = numpy.empty(self.graph.size, numpy.int8)
        cdef int8_t[::1] child = best
        with nogil:
            solve_parts(space, &self.graph, &pool[0, 0], pool.shape[0], &child[0],
                        Bounds(meter.goal, meter.limit))
        return best

    def anneal(self, int8_t[:, ::1] states, const double[::1] temperatures, int64_t sweeps, uint64_t key,
               Meter meter not None):
        """Sweeps all sites but the last, `sweeps` times at each temperature. Returns the flips uphill."""
        cdef Workspace space = Workspace(meter, key)
        cdef int64_t uphill = 0
        cdef int64_t *fields = space.numbers(self.graph.size)
        cdef Py_ssize_t row
        with nogil:
            for row in range(states.shape[0]):
                uphill += anneal(space, &self.graph, &states[row, 0], fields, temperatures, sweeps)
        return uphill

    def walk(self, int8_t[::1] state, uint64_t key, Meter meter not None):
        """Replaces `state` by the best that a tabu search from it finds."""
        cdef Workspace space = Workspace(meter, key)
        with nogil:
            walk_from(space, &self.graph, &state[0])

    @property
    def mean_strong_degree(self):
        cdef int64_t total = 0
        cdef int site
        for site in range(self.graph.size):
            total += self.graph.strong_ends[site] - self.graph.starts[site]
        return <double>total / self.graph.size


cdef class Reduced:
    """A network without the sites whose best value follows from others. The last site stays."""

    cdef Workspace memory
    cdef Reduction reduction
    cdef int size

    def __init__(self, Network network not None):
        self.memory, self.size = Workspace(Meter(), 0), network.graph.size
        with nogil:
            reduce(self.memory, &self.reduction, &network.graph, self.size - 1)

    @property
    def kept(self):
        return numpy.array(<int32_t[:self.reduction.core.size]>self.reduction.kept)

    def bonds(self):
        """The pairs and couplings among the sites that are kept."""
        cdef const Graph *core = &self.reduction.core
        pairs = numpy.empty((core.starts[core.size] // 2, 2), numpy.int32)
        weights = numpy.empty(len(pairs), numpy.int64)
        cdef int32_t[:, ::1] pair = pairs
        cdef int64_t[::1] weight = weights
        cdef int site, k, bond = 0
        for site in range(core.size):
            for k in range(core.starts[site], core.starts[site + 1]):
                if site < core.neighbours[k]:
                    pair[bond, 0], pair[bond, 1], weight[bond] = site, core.neighbours[k], core.weights[k]
                    bond += 1
        return pairs, weights

    def gauge(self):
        """For the kept sites but the last: signs that meet all bonds if any do, and the order they came in.

        Also for each, the sizes in its component: of all bonds, of the fields, and of the broken bonds.
        """
        cdef int size = self.reduction.core.size
        signs, order = numpy.zeros(size, numpy.int8), numpy.empty(size, numpy.int32)
        sizes = numpy.zeros((size, 3), numpy.int64)
        grow_gauge(&self.reduction.core, signs, order, sizes)
        return signs[:size - 1], order[:size - 1], sizes[:size - 1]

    def expand(self, const int8_t[:, ::1] states):
        """Each state of the kept sites, with the others at their best."""
        expanded = numpy.empty((states.shape[0], self.size), numpy.int8)
        cdef int8_t[:, ::1] whole = expanded
        cdef Py_ssize_t row
        for row in range(states.shape[0]):
            expand(&self.reduction, &states[row, 0], &whole[row, 0])
        return expanded

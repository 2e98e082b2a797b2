# The sweep kernels, in the order in which they build on each other. All of this works on plain structures,
# without the interpreter; sweeper.pxi presents it to Python.

from libc.math cimport M_LOG2E, ceil, fabs
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

from lanes cimport *
from logarithm cimport logarithm
from scalar cimport exponential, random_word, unit_interval

include "memory.pxi"
include "graph.pxi"
include "gates.pxi"
include "panel.pxi"
include "rows.pxi"
include "limbs.pxi"
include "energy.pxi"
include "sites.pxi"
include "rule.pxi"
include "table.pxi"
include "count.pxi"
include "curves.pxi"
include "rounding.pxi"
include "field.pxi"
include "dense.pxi"
include "dispatch.pxi"
include "droplets.pxi"
include "passes.pxi"

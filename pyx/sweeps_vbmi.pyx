"""The sweep kernels, compiled with the vbmi lane primitives."""

include "kernel/sweeper.pxi"
include "clusters/pass.pxi"
include "states/pass.pxi"

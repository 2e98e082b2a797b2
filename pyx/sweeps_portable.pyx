"""The sweep kernels, compiled with the portable lane primitives."""

include "kernel/sweeper.pxi"
include "clusters/pass.pxi"
include "states/pass.pxi"

"""The sweep kernels, compiled with the avx2 lane primitives."""

include "kernel/sweeper.pxi"
include "clusters/pass.pxi"
include "states/pass.pxi"

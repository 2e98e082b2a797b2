"""Chooses the build of the sweep kernels, and checks it before use. All builds give the same spins."""

import functools
import importlib
import math
import os
from types import ModuleType

from pampi._native import cpu
from pampi.engines import self_check
from pampi.errors import InputError, PampiError

BUILDS = ("vbmi", "avx512", "avx2", "portable")
REMEDY = "install pampi again with GCC or Clang, and without flags for fast or inexact mathematics"


def build_name() -> str:
    """The fastest build that this processor runs, or the one that PAMPI_ISA forces."""
    if faults := cpu.arithmetic_faults(1.0, math.nan):
        raise PampiError(f"pampi was built by a compiler that {' and '.join(faults)}: {REMEDY}")
    supported = cpu.instruction_sets()
    name = os.environ.get("PAMPI_ISA") or supported[0]
    if name not in BUILDS:
        raise InputError(f"PAMPI_ISA must be one of {', '.join(BUILDS)}, not {name!r}")
    if name not in supported:
        raise InputError(f"PAMPI_ISA={name}, but this processor runs only {' and '.join(supported)}")
    return name


def sweep_module() -> ModuleType:
    return _checked_module(build_name())


@functools.cache
def _checked_module(name: str) -> ModuleType:
    module = importlib.import_module(f"pampi._native.sweeps_{name}")
    if self_check.fingerprint(module) != self_check.RIGHT_FINGERPRINT:
        raise PampiError(f"the {name} kernels give wrong results on a known problem: {REMEDY}")
    return module

"""Chooses the build of the sweep kernels. All builds give the same spins."""

import importlib
import os
from types import ModuleType

from pampi._native import cpu
from pampi.errors import InputError

BUILDS = ("avx512", "avx2", "portable")


def build_name() -> str:
    """The fastest build that this processor runs, or the one that PAMPI_ISA forces."""
    supported = cpu.instruction_sets()
    name = os.environ.get("PAMPI_ISA") or supported[0]
    if name not in BUILDS:
        raise InputError(f"PAMPI_ISA must be one of {', '.join(BUILDS)}, not {name!r}")
    if name not in supported:
        raise InputError(f"PAMPI_ISA={name}, but this processor runs only {' and '.join(supported)}")
    return name


def sweep_module() -> ModuleType:
    return importlib.import_module(f"pampi._native.sweeps_{build_name()}")

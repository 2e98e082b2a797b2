"""Builds the Cython modules: the sweep kernels once per instruction set, the rest once."""

import os
import platform
import warnings
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# Fused multiply-adds would round differently from one build to the next.
FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fno-trapping-math", "-fno-strict-aliasing", "-fno-wrapv"]
AVX2 = ["-mavx2", "-mbmi", "-mbmi2", "-mpopcnt"]
SWEEP_FLAGS = {"portable": []}
if platform.machine() == "x86_64":
    SWEEP_FLAGS |= {
        "avx2": [*AVX2, "-DPAMPI_AVX2"],
        "avx512": [*AVX2, "-mavx512f", "-mavx512bw", "-mavx512dq", "-DPAMPI_AVX512"],
    }
CHECKED = os.environ.get("PAMPI_BOUNDS_CHECKS") == "1"
warnings.filterwarnings("ignore", "Editable installation")  # general advice, which pip shows as if a fault


def extension(name, flags=()):
    return Extension(
        f"pampi._native.{name}",
        [f"pyx/{name}.pyx"],
        include_dirs=["pyx"],
        depends=sorted(str(header) for header in Path("pyx/lanes").glob("*.h")),
        extra_compile_args=[*FLAGS, *flags],
    )


setup(
    ext_modules=cythonize(
        [extension(f"sweeps_{build}", flags) for build, flags in SWEEP_FLAGS.items()]
        + [
            extension(source.stem)
            for source in sorted(Path("pyx").glob("*.pyx"))
            if "sweeps_" not in source.name
        ],
        include_path=["pyx"],
        build_dir="build/checked" if CHECKED else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
        },
    ),
    options={"build_ext": {"parallel": min(os.cpu_count() or 1, 4)}},
)

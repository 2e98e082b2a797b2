"""Builds the Cython modules: the sweep kernels once per instruction set, the rest once."""

import os
import platform
import warnings
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# These come after CFLAGS and LDFLAGS, and so undo -ffast-math, -Ofast and the defaults of Intel's icx. Those
# ruin the exponential, and at link time they switch off denormal numbers for the whole process.
STRICT_MATH = ["-O3", "-fno-fast-math", "-fno-unsafe-math-optimizations"]
FLAGS = [
    *STRICT_MATH,
    "-ffp-contract=off",  # fused multiply-adds would round differently from one build to the next
    "-fno-trapping-math",
    "-fno-strict-aliasing",
    "-fno-wrapv",
    "-g0",
]
AVX2 = ["-mavx2", "-mbmi", "-mbmi2", "-mpopcnt"]
AVX512 = [*AVX2, "-mavx512f", "-mavx512bw", "-mavx512dq"]
SWEEP_FLAGS = {"portable": []}
if platform.machine() == "x86_64":
    FLAGS.append("-mfpmath=sse")
    SWEEP_FLAGS |= {
        "avx2": [*AVX2, "-DPAMPI_AVX2"],
        "avx512": [*AVX512, "-DPAMPI_AVX512"],
        "vbmi": [*AVX512, "-mavx512vbmi", "-DPAMPI_AVX512", "-DPAMPI_VBMI"],
    }
CHECKED = os.environ.get("PAMPI_BOUNDS_CHECKS") == "1"
if CHECKED:  # Cython checks only memoryviews. These reach C arrays, and what the sweep kernels are given.
    FLAGS += ["-DPAMPI_BOUNDS_CHECKS=1", "-fsanitize=bounds", "-fsanitize-undefined-trap-on-error"]
STABLE_ABI = os.environ.get("PAMPI_STABLE_ABI") == "1"  # one wheel then serves Python 3.11 and all later ones
warnings.filterwarnings("ignore", "Editable installation")  # general advice, which pip shows as if a fault


def extension(name, flags=()):
    return Extension(
        f"pampi._native.{name}",
        [f"pyx/{name}.pyx"],
        include_dirs=["pyx"],
        depends=sorted(str(header) for header in Path("pyx/lanes").glob("*.h")),
        extra_compile_args=[*FLAGS, *flags],
        extra_link_args=STRICT_MATH,
        define_macros=[("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else [],
        py_limited_api=STABLE_ABI,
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
    options={
        "build_ext": {"parallel": min(os.cpu_count() or 1, 4)},
        "bdist_wheel": {"py_limited_api": "cp311"} if STABLE_ABI else {},
    },
)

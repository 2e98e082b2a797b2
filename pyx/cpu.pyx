"""What this processor can run, and whether the compiler kept to IEEE arithmetic.

Both are asked before any module that assumes them is imported.
"""

cdef extern from *:
    """
    #if defined(__x86_64__)
    #define HAS(feature) __builtin_cpu_supports(feature)
    #else
    #define HAS(feature) 0
    #endif
    #define HAS_AVX2 (HAS("avx2") && HAS("bmi") && HAS("bmi2") && HAS("popcnt"))
    #define HAS_AVX512 (HAS_AVX2 && HAS("avx512f") && HAS("avx512bw") && HAS("avx512dq"))
    #define HAS_VBMI (HAS_AVX512 && HAS("avx512vbmi"))
    """
    bint HAS_AVX2
    bint HAS_AVX512
    bint HAS_VBMI


def instruction_sets():
    """The kernel builds that run here, fastest first."""
    runs = {"vbmi": HAS_VBMI, "avx512": HAS_AVX512, "avx2": HAS_AVX2, "portable": True}
    return [name for name in runs if runs[name]]


def arithmetic_faults(double one, double nan):
    """The liberties that the compiler took. The arguments come from outside, so it cannot know them."""
    cdef double large = 2.0**53
    cdef double just_above_one = one + 2.0**-27
    cdef double just_below_one = one - 2.0**-27
    faults = {
        "reorders sums": (one + large) - large != 0,
        "fuses products with sums": just_above_one * just_below_one - one != 0,
        "divides by multiplying": (49 * one + (one - 1)) / 49 != 1,
        "ignores NaN": nan == nan,
    }
    return [name for name in faults if faults[name]]

"""What this processor can run, asked before any module that assumes it is imported."""

cdef extern from *:
    """
    #if defined(__x86_64__)
    #define HAS(feature) __builtin_cpu_supports(feature)
    #else
    #define HAS(feature) 0
    #endif
    #define HAS_AVX2 (HAS("avx2") && HAS("bmi") && HAS("bmi2") && HAS("popcnt"))
    #define HAS_AVX512 (HAS_AVX2 && HAS("avx512f") && HAS("avx512bw") && HAS("avx512dq"))
    """
    bint HAS_AVX2
    bint HAS_AVX512


def instruction_sets():
    """The kernel builds that run here, fastest first."""
    return ["avx512"] * HAS_AVX512 + ["avx2"] * HAS_AVX2 + ["portable"]

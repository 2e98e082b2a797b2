"""Random words and the exponential, the same to the last bit on every machine."""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy


cdef inline uint64_t random_word(uint64_t key, uint64_t index) noexcept nogil:
    """Word number `index` of the stream `key` (SplitMix64, addressed instead of stepped)."""
    cdef uint64_t z = key + index * 0x9e3779b97f4a7c15ULL
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9ULL
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebULL
    return z ^ (z >> 31)


cdef inline double unit_interval(uint64_t word) noexcept nogil:
    return <double><long long>(word >> 11) * (1.0 / 9007199254740992.0)


cdef inline double exponential(double x) noexcept nogil:
    """exp(x), 0 below e^-708 and capped at e^708. The C library's result varies with the processor."""
    cdef double shifter = 6755399441055744.0  # 1.5 * 2^52: adding it rounds to a whole number
    cdef double y = min(max(x, -708.0), 708.0)
    cdef double shifted = y * 1.4426950408889634 + shifter
    cdef double n = shifted - shifter
    cdef double r = (y - n * 0.6931471803691238) - n * 1.9082149292705877e-10
    cdef double r2 = r * r, r4 = r2 * r2, power
    cdef double tail = (
        (1 / 2.0 + r * (1 / 6.0)) + r2 * (1 / 24.0 + r * (1 / 120.0))
        + r4 * ((1 / 720.0 + r * (1 / 5040.0)) + r2 * (1 / 40320.0 + r * (1 / 362880.0)))
        + r4 * r4 * (
            (1 / 3628800.0 + r * (1 / 39916800.0)) + r2 * (1 / 479001600.0 + r * (1 / 6227020800.0))
        )
    )
    cdef uint64_t bits
    memcpy(&bits, &shifted, 8)
    bits = (bits + 1023) << 52
    memcpy(&power, &bits, 8)
    return (1.0 + (r + r2 * tail)) * (power if x >= -708.0 else 0.0)

/* The AVX-512 intrinsics in plain C, from SIMDe, with those that its older versions lack. */
#define PAMPI_EMULATED
#define SIMDE_ENABLE_NATIVE_ALIASES
#define SIMDE_NO_INLINE
#include <simde/x86/avx512.h>

#ifndef _mm512_maskz_loadu_epi64
static __m512i _mm512_maskz_loadu_epi64(uint8_t mask, const uint64_t *words) {
    uint64_t loaded[8];
    for (int k = 0; k < 8; k++) loaded[k] = mask >> k & 1 ? words[k] : 0;
    return _mm512_loadu_si512(loaded);
}
#endif

#ifndef _mm512_mask_storeu_epi64
static void _mm512_mask_storeu_epi64(uint64_t *words, uint8_t mask, __m512i vector) {
    uint64_t stored[8];
    _mm512_storeu_si512(stored, vector);
    for (int k = 0; k < 8; k++)
        if (mask >> k & 1) words[k] = stored[k];
}
#endif

typedef int32_t sixteen_ints __attribute__((vector_size(64)));
typedef float sixteen_floats __attribute__((vector_size(64)));

#ifndef _mm512_cvtepi32_ps
#define _mm512_cvtepi32_ps(x) __builtin_convertvector((sixteen_ints)(x), sixteen_floats)
#endif
#ifndef _mm512_cvttps_epi32
#define _mm512_cvttps_epi32(x) __builtin_convertvector((sixteen_floats)(x), sixteen_ints)
#endif

#ifndef _mm512_mulhi_epu16
static __m512i _mm512_mulhi_epu16(__m512i a, __m512i b) {
    uint16_t first[32], second[32];
    _mm512_storeu_si512(first, a);
    _mm512_storeu_si512(second, b);
    for (int k = 0; k < 32; k++) first[k] = (uint32_t)first[k] * second[k] >> 16;
    return _mm512_loadu_si512(first);
}
#endif

/* Operations on many replicas at once. Each replica is one "lane" of a vector.
 *
 * A vector is WORDS words of 64 bits, and each word belongs to one block of 64 replicas. A vector is read in
 * one of two ways. A "slice" holds one bit of every lane, such as its spin at one site. A "plane" holds one
 * byte of an eighth of the lanes, so it takes eight planes to give every lane a byte. In one word:
 *
 *                byte 0                byte 1                     byte 7
 *     slice    | lanes 0, 1, ..., 7  | lanes 8, 9, ..., 15 | ... | lanes 56, 57, ..., 63 |
 *
 *     plane 0  | lane 0              | lane 8              | ... | lane 56               |
 *     plane 1  | lane 1              | lane 9              | ... | lane 57               |
 *       ...
 *     plane 7  | lane 7              | lane 15             | ... | lane 63               |
 *
 * No sweep mixes two words, so the width of the vector cannot change a result.
 *
 * Everything is written once, in the vector extension of GCC and Clang, on top of the few operations that
 * each instruction set's header supplies. portable.h and the headers that it includes explain those. */
#if !defined(__GNUC__) || (!defined(__clang__) && __GNUC__ < 8)
#error "pampi needs GCC 8 or later, or Clang: load a newer compiler and name it in CC"
#endif
#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "pampi needs a little-endian processor"
#endif

#include <stdint.h>
#include <string.h>

#if defined(PAMPI_AVX512)
#define WORDS 8
#elif defined(PAMPI_AVX2)
#define WORDS 4
#else
#define WORDS 2
#endif
#define PLANES 8

#define PRIMITIVE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")
#define ROLLED _Pragma("GCC unroll 1")
#define VECTOR_OF(type, name) typedef type name __attribute__((vector_size(8 * WORDS), may_alias))

VECTOR_OF(uint8_t, vector_t);
VECTOR_OF(int8_t, i8v);
VECTOR_OF(int16_t, i16v);
VECTOR_OF(uint16_t, u16v);
VECTOR_OF(int32_t, i32v);
VECTOR_OF(uint32_t, u32v);
VECTOR_OF(uint64_t, u64v);
VECTOR_OF(float, f32v);

PRIMITIVE vector_t zeros(void) { return (vector_t){0}; }
PRIMITIVE uint64_t word_of(vector_t v, size_t word) { return ((u64v)v)[word]; }

/* The slice itself where `inversion` is 0, and its opposite where that is -1. */
PRIMITIVE vector_t inverted_by(vector_t slice, int32_t inversion) {
    return (vector_t)((i32v)slice ^ inversion);
}

#if defined(PAMPI_AVX512)
#include "avx512.h"
#elif defined(PAMPI_AVX2)
#include "avx2.h"
#elif defined(__aarch64__)
#include "neon.h"
#else
#include "portable.h"
#endif

#include "generator.h"
#include "transposes.h"

#include "counts.h"
#include "sums.h"
#include "tables.h"

#include "narrow.h"

#include "brackets.h"
#include "one_lane.h"

#include "states.h"

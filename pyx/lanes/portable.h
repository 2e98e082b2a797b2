/* For any processor. The compiler maps these vectors to what it has, such as SSE2 or VSX. */
#include "no_masks.h"
#include "two_words.h"

/* table[index] in each byte. The table has 2^bits entries, where bits is from 4 to 8. */
PRIMITIVE vector_t lookup(const uint8_t *table, int bits, vector_t index) {
    uint64_t entries[WORDS] = {0};
    UNROLLED for (int word = 0; word < WORDS; word++) {
        UNROLLED for (int shift = 0; shift < 64; shift += 8) {
            uint8_t position = ((u64v)index)[word] >> shift;
            entries[word] |= (uint64_t)table[position] << shift;
        }
    }
    return (vector_t)(u64v){entries[0], entries[1]};
}

/* a - b, or 0 where b is the larger. */
PRIMITIVE u16v excess(u16v a, u16v b) { return (a - b) & (u16v)(a > b); }
PRIMITIVE u16v least(u16v a, u16v b) { return a - excess(a, b); }

/* Rounded up. */
PRIMITIVE u16v mean_of(u16v a, u16v b) { return (a | b) - ((a ^ b) >> 1); }

/* Of two fractions in units of 2^-16, rounded down. */
PRIMITIVE u16v product(u16v a, u16v b) {
    u16v products = {0};
    for (int k = 0; k < 4 * WORDS; k++) products[k] = (uint32_t)a[k] * b[k] >> 16;
    return products;
}

PRIMITIVE f32v pick(i32v take_first, f32v first, f32v second) {
    return (f32v)((take_first & (i32v)first) | (~take_first & (i32v)second));
}
PRIMITIVE f32v smaller(f32v a, f32v b) { return pick(a < b, a, b); }
PRIMITIVE f32v larger(f32v a, f32v b) { return pick(a > b, a, b); }
PRIMITIVE f32v to_floats(i32v x) { return (f32v){x[0], x[1], x[2], x[3]}; }
PRIMITIVE i32v truncated(f32v x) { return (i32v){x[0], x[1], x[2], x[3]}; }

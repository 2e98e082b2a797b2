/* For 64-bit Arm, where one instruction looks up a table of up to 64 bytes. */
#include <arm_neon.h>

#include "no_masks.h"
#include "two_words.h"

PRIMITIVE uint8x16x4_t load_64(const uint8_t *table) {
    uint8x16x4_t quarters;
    UNROLLED for (int k = 0; k < 4; k++) quarters.val[k] = vld1q_u8(table + 16 * k);
    return quarters;
}

PRIMITIVE vector_t lookup(const uint8_t *table, int bits, vector_t index) {
    if (bits == 4) return (vector_t)vqtbl1q_u8(vld1q_u8(table), (uint8x16_t)index);
    if (bits == 5) {
        uint8x16x2_t halves = {{vld1q_u8(table), vld1q_u8(table + 16)}};
        return (vector_t)vqtbl2q_u8(halves, (uint8x16_t)index);
    }
    uint8x16_t entries = vqtbl4q_u8(load_64(table), (uint8x16_t)index);
    /* Each further part of the table leaves alone the bytes whose index lies outside it. */
    UNROLLED for (int first = 64; first < 1 << bits; first += 64)
        entries = vqtbx4q_u8(entries, load_64(table + first), (uint8x16_t)(index - (uint8_t)first));
    return (vector_t)entries;
}

PRIMITIVE u16v least(u16v a, u16v b) { return (u16v)vminq_u16((uint16x8_t)a, (uint16x8_t)b); }
PRIMITIVE u16v excess(u16v a, u16v b) { return (u16v)vqsubq_u16((uint16x8_t)a, (uint16x8_t)b); }
PRIMITIVE u16v mean_of(u16v a, u16v b) { return (u16v)vrhaddq_u16((uint16x8_t)a, (uint16x8_t)b); }
PRIMITIVE u16v product(u16v a, u16v b) {
    uint32x4_t first = vmull_u16(vget_low_u16((uint16x8_t)a), vget_low_u16((uint16x8_t)b));
    uint32x4_t second = vmull_high_u16((uint16x8_t)a, (uint16x8_t)b);
    return (u16v)vuzp2q_u16((uint16x8_t)first, (uint16x8_t)second);
}

PRIMITIVE f32v smaller(f32v a, f32v b) { return (f32v)vminq_f32((float32x4_t)a, (float32x4_t)b); }
PRIMITIVE f32v larger(f32v a, f32v b) { return (f32v)vmaxq_f32((float32x4_t)a, (float32x4_t)b); }
PRIMITIVE f32v to_floats(i32v x) { return (f32v)vcvtq_f32_s32((int32x4_t)x); }
PRIMITIVE i32v truncated(f32v x) { return (i32v)vcvtq_s32_f32((float32x4_t)x); }

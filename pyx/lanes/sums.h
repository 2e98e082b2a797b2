/* Large sums over groups of four bonds, looked up six bits (a limb) at a time. */

PRIMITIVE void store_planes(vector_t planes[8], nibbles_t n) {
    UNROLLED for (int plane = 0; plane < 8; plane++) planes[plane] = plane_of(&n, plane);
}

/* A 32-bit total for each lane: element i of quarter[j][q] is byte 4i + q of plane j. */
typedef struct { u32v quarter[8][4]; } totals_t;

PRIMITIVE void set_totals(totals_t *t, int32_t value) {
    for (int plane = 0; plane < 8; plane++)
        UNROLLED for (int q = 0; q < 4; q++) t->quarter[plane][q] = (u32v){0} + (uint32_t)value;
}

/* Adds tables[16 g + planes[8 g + j]] << shift over at most 1024 groups. Four entries fit a byte. */
static inline void add_lookups(totals_t *t, const uint8_t *tables, const vector_t *planes, int groups, int shift) {
    for (int first = 0; first < 8; first += 4) {
        u16v both[4] = {0}, odd[4] = {0};
        const uint8_t *table = tables;
        const vector_t *index = planes + first;
        int left = groups;
        for (; left >= 4; left -= 4, table += 64, index += 32) UNROLLED for (int j = 0; j < 4; j++) {
            u16v v = (u16v)(lookup(table, index[j]) + lookup(table + 16, index[8 + j]) +
                            lookup(table + 32, index[16 + j]) + lookup(table + 48, index[24 + j]));
            both[j] += v, odd[j] += v >> 8;
        }
        for (; left; left--, table += 16, index += 8) UNROLLED for (int j = 0; j < 4; j++) {
            u16v v = (u16v)lookup(table, index[j]);
            both[j] += v, odd[j] += v >> 8;
        }
        UNROLLED for (int j = 0; j < 4; j++) {
            u32v evens = (u32v)(both[j] - (odd[j] << 8)), odds = (u32v)odd[j], *quarter = t->quarter[first + j];
            quarter[0] += (evens & 0xffff) << shift, quarter[2] += evens >> 16 << shift;
            quarter[1] += (odds & 0xffff) << shift, quarter[3] += odds >> 16 << shift;
        }
    }
}

PRIMITIVE void negate_totals(totals_t *t, vector_t lanes) {
    for (int plane = 0; plane < 8; plane++) UNROLLED for (int q = 0; q < 4; q++) {
        u32v negative = (u32v)((i32v)((u32v)lanes >> plane << (31 - 8 * q)) >> 31);
        t->quarter[plane][q] = (t->quarter[plane][q] ^ negative) - negative;
    }
}

/* Where a lane's total is, when totals_t is read as an array. */
PRIMITIVE int total_of_lane(int lane) { return ((lane & 7) * 4 + (lane >> 3 & 3)) * 2 * WORDS + (lane >> 5); }

/* The relative error of exp2_estimate is below this. */
#define EXP2_ERROR 0.002f

/* 2^(x / 2^23) */
PRIMITIVE f32v exp2_estimate(f32v x) {
    x = smaller(larger(x, (f32v){0} - 60 * 0x1p23f), (f32v){0} + 60 * 0x1p23f);
    i32v bits = __builtin_convertvector(x, i32v) + (127 << 23);
    f32v f = (f32v)((bits & 0x7fffff) | 0x3f800000);
    return (f32v)(bits & 0x7f800000) * (0.681278f + f * (-0.016743f + f * 0.337189f));
}

/* Decides the lanes that are beyond doubt when the Boltzmann ratio is 2^(slope total) only to within a
 * factor of `margin`. The random bytes are kept for the others. */
PRIMITIVE outcome_t decide_by_bracket(const totals_t *t, float slope, float margin, int heat_bath,
                                      generator_t *g, vector_t uniforms[8]) {
    const f32v top = (f32v){0} + 255.f;
    const float down = 256.f / margin, up = 256.f * margin;
    vector_t flips = {0}, stays = {0};
    for (int plane = 0; plane < 8; plane++) {
        u32v low = {0}, high = {0};
        UNROLLED for (int q = 0; q < 4; q++) {
            f32v chance = exp2_estimate(__builtin_convertvector((i32v)t->quarter[plane][q], f32v) * (slope * 0x1p23f));
            if (heat_bath) chance /= chance + 1.f;
            low |= (u32v) __builtin_convertvector(smaller(chance * down, top), i32v) << 8 * q;
            high |= (u32v) __builtin_convertvector(smaller(chance * up, top), i32v) << 8 * q;
        }
        uniforms[plane] = draw(g);
        flips = note_below(flips, plane, uniforms[plane], (vector_t)low ^ 0x80);
        stays = note_below(stays, plane, (vector_t)high ^ 0x80, uniforms[plane]);
    }
    return (outcome_t){flips, ~(flips | stays)};
}

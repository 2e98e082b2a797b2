/* Deciding an attempt from an estimate of its flip probability, and a bound on the error. */

#define MANTISSA_BITS 23 /* of a float */
#define EXPONENT_BIAS 127
#define EXP2_ERROR 0.002f /* the relative error of estimate_exp2 is below this */

PRIMITIVE f32v all_floats(float value) { return (f32v){0} + value; }

/* 2^x, where x comes multiplied by 2^MANTISSA_BITS. As an integer, it then has its whole part where a float
 * has its exponent, and its fraction f where a float has its mantissa. A parabola in 1 + f gives 2^f. */
PRIMITIVE f32v estimate_exp2(f32v x) {
    const float limit = 60.f * (1 << MANTISSA_BITS);
    const int32_t one = EXPONENT_BIAS << MANTISSA_BITS;
    const int32_t mantissa = (1 << MANTISSA_BITS) - 1;
    x = smaller(larger(x, all_floats(-limit)), all_floats(limit));
    i32v bits = truncated(x) + one;
    f32v power = (f32v)(bits & ~mantissa);
    f32v one_plus_f = (f32v)((bits & mantissa) | one);
    return power * (0.681278f + one_plus_f * (-0.016743f + one_plus_f * 0.337189f));
}

/* The whole part of each value, or 255 if that is less, in byte q of its four. */
PRIMITIVE u32v as_byte(f32v values, int q) {
    return (u32v)truncated(smaller(values, all_floats(255.f))) << 8 * q;
}

/* Decides the lanes that are beyond doubt, given that the Boltzmann ratio is within a factor of `margin` of
 * 2^(slope * total). It looks only at the leading byte of each of the `uniforms`. */
PRIMITIVE outcome_t decide_by_bracket(const totals_t *totals, float slope, float margin, int heat_bath,
                                      float free_flip_chance, const narrow_t *uniforms) {
    const float scaled_slope = slope * (1 << MANTISSA_BITS);
    const float to_lowest = 256.f / margin;
    const float to_highest = 256.f * margin;
    const float cap = free_flip_chance / 2;
    const uint8_t signed_offset = 128;
    vector_t flips = zeros(), stays = zeros();
    for (int plane = 0; plane < PLANES; plane++) {
        u32v lowest = {0}, highest = {0}; /* bounds on the probability's leading byte */
        UNROLLED for (int q = 0; q < 4; q++) {
            f32v chance = estimate_exp2(to_floats((i32v)totals->quarters[plane][q]) * scaled_slope);
            if (heat_bath)
                chance /= chance + 1.f;
            else if (free_flip_chance < 1.f)
                chance = smaller(chance, cap + cap * chance);
            lowest |= as_byte(chance * to_lowest, q);
            highest |= as_byte(chance * to_highest, q);
        }
        vector_t leading = (vector_t)(uniforms->at[plane] >> 8 | (uniforms->at[PLANES + plane] & 0xff00));
        leading -= signed_offset;
        flips = note_plane(flips, plane, below(leading, (vector_t)lowest - signed_offset));
        stays = note_plane(stays, plane, below((vector_t)highest - signed_offset, leading));
    }
    return (outcome_t){.flips = flips, .open = ~(flips | stays)};
}

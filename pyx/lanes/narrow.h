/* An attempt over many bonds, in 16 bits throughout: the sum, the exponential and the random number.
 *
 * The result is a bracket around each lane's flip probability. Only the lanes whose random number falls inside
 * it are left open. */

#define NARROW_LIMBS 2
#define NUMBERS (2 * PLANES)
#define NUMBERS_AT_ONCE 8 /* long chains of products go side by side, so that none waits for itself */

/* The estimate of exp(-x) is a parabola for exp(-x / 16), squared four times. */
#define SQUARINGS 4
#define UNITS_OF_EXPONENT 4096 /* in x = 1 */
#define CURVATURE 0.475
/* Its errors, over all inputs: it is never too high by MOST_EXCESS, in units of 2^-16. It is never too low by
 * more than the share MOST_SHORTFALL of itself, and ROUNDING_UNITS. */
#define MOST_EXCESS 42
#define MOST_SHORTFALL 0.003
#define ROUNDING_UNITS 8

/* A 16-bit number for each lane. Element i of at[b] belongs to lane 16 i + b. */
typedef struct {
    u16v at[NUMBERS];
} narrow_t;

PRIMITIVE uint16_t number_of_lane(const narrow_t *numbers, unsigned lane) {
    return ((const uint16_t *)&numbers->at[lane % NUMBERS])[lane / NUMBERS];
}

PRIMITIVE u16v all_numbers(uint16_t value) { return (u16v){0} + value; }

/* Adds the next few groups to the sums of some planes. As in sums_t, the lower bytes still hold the upper. */
PRIMITIVE void add_narrow_groups(u16v *pairs, u16v *uppers, groups_t groups, size_t few) {
    vector_t low[PLANES_AT_ONCE], high[PLANES_AT_ONCE];
    UNROLLED for (int k = 0; k < PLANES_AT_ONCE; k++) low[k] = high[k] = zeros();
    UNROLLED for (size_t group = 0; group < GROUPS_PER_BYTE; group++) {
        if (group > 0 && group >= few) break;
        const uint8_t *table = groups.tables + GROUP_PATTERNS * group;
        UNROLLED for (int k = 0; k < PLANES_AT_ONCE; k++) {
            vector_t patterns = groups.planes[PLANES * group + k];
            low[k] += lookup(table, PATTERN_BITS, patterns);
            high[k] += lookup(table + groups.bytes_per_limb, PATTERN_BITS, patterns);
        }
    }
    UNROLLED for (int k = 0; k < PLANES_AT_ONCE; k++) {
        pairs[k] += (u16v)low[k] + ((u16v)high[k] << LIMB_BITS);
        uppers[k] += ((u16v)low[k] >> 8) + ((u16v)high[k] >> 8 << LIMB_BITS);
    }
}

/* The tables have NARROW_LIMBS limbs, and the whole sum must fit in 16 bits. */
PRIMITIVE void sum_narrow(narrow_t *sums, groups_t groups) {
    for (int first = 0; first < PLANES; first += PLANES_AT_ONCE) {
        u16v pairs[PLANES_AT_ONCE], uppers[PLANES_AT_ONCE];
        UNROLLED for (int k = 0; k < PLANES_AT_ONCE; k++) pairs[k] = uppers[k] = all_numbers(0);
        groups_t left = groups;
        left.planes += first;
        for (size_t done = 0; done < groups.count; done += GROUPS_PER_BYTE) {
            add_narrow_groups(pairs, uppers, left, groups.count - done);
            left.tables += GROUP_PATTERNS * GROUPS_PER_BYTE;
            left.planes += PLANES * GROUPS_PER_BYTE;
        }
        UNROLLED for (int k = 0; k < PLANES_AT_ONCE; k++) {
            sums->at[first + k] = pairs[k] - (uppers[k] << 8);
            sums->at[PLANES + first + k] = uppers[k];
        }
    }
}

/* In these lanes, replaces each sum by `total` less that sum. */
PRIMITIVE void reflect_narrow(narrow_t *sums, vector_t lanes, uint16_t total) {
    UNROLLED for (int b = 0; b < NUMBERS; b++) {
        u16v is_set = (u16v)((i16v)((u16v)lanes << (15 - b)) >> 15);
        sums->at[b] = (sums->at[b] ^ is_set) + (is_set & (uint16_t)(total + 1));
    }
}

PRIMITIVE void draw_narrow(narrow_t *uniforms, generator_t *generator) {
    UNROLLED for (int b = 0; b < NUMBERS; b++) uniforms->at[b] = (u16v)draw(generator);
}

/* From a site's sum to its flip probability. The `distance` of a sum is how far it lies below `threshold`.
 * Fractions are in units of 2^-16. */
typedef struct {
    uint16_t threshold;
    uint16_t padding;           /* for heat bath, which takes the distance on either side and adds this */
    uint16_t farthest;          /* distance that is told apart from larger ones */
    uint16_t stretch;           /* spreads the distances over 16 bits */
    uint16_t linear, quadratic; /* the parabola's coefficients */
    uint16_t cap_rise, cap_fall; /* Metropolis' cap adds the less of cap_rise * y and cap_fall * (1 - y) */
    uint16_t width;              /* of the bracket, as a share of its lower end */
} curve_t;

enum { PLAIN_METROPOLIS, CAPPED_METROPOLIS, HEAT_BATH };

/* Replaces NUMBERS_AT_ONCE distances by the lower ends of their brackets. */
PRIMITIVE void estimate_chances(u16v *values, const curve_t *curve, int rule) {
    const u16v linear = all_numbers(curve->linear), quadratic = all_numbers(curve->quadratic);
#define EACH UNROLLED for (int k = 0; k < NUMBERS_AT_ONCE; k++)
    EACH values[k] = least(values[k], all_numbers(curve->farthest)) * curve->stretch;
    EACH values[k] = ~product(values[k], linear - product(values[k], quadratic));
    ROLLED for (int squaring = 0; squaring < SQUARINGS; squaring++) /* or GCC finishes each chain in turn */
        EACH values[k] = product(values[k], values[k]);
    if (rule == CAPPED_METROPOLIS)
        EACH values[k] += least(product(values[k], all_numbers(curve->cap_rise)),
                                product(~values[k], all_numbers(curve->cap_fall)));
#undef EACH
}

/* Heat bath asks whether the less likely outcome happens. Its chance is r / (1 + r), where r = exp(-|x|).
 * So it happens if v < r (1 - v), where v is the uniform number, counted from that outcome's end. */
PRIMITIVE outcome_t decide_by_rule(narrow_t *sums, const curve_t *curve, int rule, generator_t *shared,
                                   narrow_t *uniforms) {
    const u16v threshold = all_numbers(curve->threshold), width = all_numbers(curve->width);
    u16v downhill = {0}, may_fail = {0}, may_happen = {0};
    for (int first = 0; first < NUMBERS; first += NUMBERS_AT_ONCE) {
        u16v values[NUMBERS_AT_ONCE];
        UNROLLED for (int k = 0; k < NUMBERS_AT_ONCE; k++) {
            u16v sum = sums->at[first + k];
            values[k] = excess(threshold, sum);
            if (rule == HEAT_BATH) {
                downhill |= (u16v)(values[k] == 0) & (uint16_t)(1 << (first + k));
                values[k] += excess(sum, threshold) + curve->padding;
            }
        }
        estimate_chances(values, curve, rule);
        UNROLLED for (int k = 0; k < NUMBERS_AT_ONCE; k++) sums->at[first + k] = values[k];
    }
    generator_t generator = *shared; /* a copy can stay in registers */
    ROLLED for (int b = 0; b < NUMBERS; b++) {
        u16v uniform = uniforms->at[b] = (u16v)draw(&generator), chance = sums->at[b];
        if (rule == HEAT_BATH) {
            uniform ^= (u16v)((i16v)(downhill << (15 - b)) >> 15);
            chance = product(chance, ~uniform);
        }
        u16v clearly_below = excess(excess(chance, all_numbers(MOST_EXCESS)), uniform);
        u16v clearly_above = excess(excess(uniform, chance), product(chance, width) + ROUNDING_UNITS);
        /* The mean with all ones or all zeros shifts an answer in from the top. */
        may_fail = mean_of(may_fail, (u16v)(clearly_below == 0));
        may_happen = mean_of(may_happen, (u16v)(clearly_above == 0));
    }
    *shared = generator;
    u16v open = may_fail & may_happen;
    return (outcome_t){.flips = (vector_t)((may_happen ^ downhill) & ~open), .open = (vector_t)open};
}

/* Uses up the sums. The random numbers are kept in `uniforms`, for the open lanes. */
PRIMITIVE outcome_t decide_narrow(narrow_t *sums, const curve_t *curve, int heat_bath, generator_t *generator,
                                  narrow_t *uniforms) {
    if (heat_bath) return decide_by_rule(sums, curve, HEAT_BATH, generator, uniforms);
    if (curve->cap_rise) return decide_by_rule(sums, curve, CAPPED_METROPOLIS, generator, uniforms);
    return decide_by_rule(sums, curve, PLAIN_METROPOLIS, generator, uniforms);
}

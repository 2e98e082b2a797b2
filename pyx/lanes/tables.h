/* Deciding an attempt from a table of flip probabilities. kernel/rule.pxi explains the rule.
 *
 * A table of 2^bits probabilities holds all their leading bytes, and then all their second bytes. These and
 * the random bytes are held less 128, because processors compare bytes as signed numbers. */

/* Slices of lanes. */
typedef struct {
    vector_t flips;
    vector_t open;        /* not decided yet */
    vector_t used_second; /* decided with a second random byte, or still open after it */
} outcome_t;

/* Bit k of a lane's position in a table is its bit of the slice index[k]. This returns bits `first` up to
 * `end` of the positions of `lanes`, which has at most one lane in each byte. */
PRIMITIVE vector_t positions_of(vector_t lanes, const vector_t *index, int first, int end) {
    vector_t positions = zeros();
    UNROLLED for (int k = first; k < end; k++) positions = note(positions, k, has_lane(index[k], lanes));
    return positions;
}

/* lookup_plane gives the entries of one plane's lanes, and lookup_lanes those of one lane in each byte. */
#ifdef SPLIT_LOOKUPS
/* Only four bits need to be gathered into bytes. The others choose straight from their slices. */
#define BITS_IN_PLANES(bits) 4

PRIMITIVE vector_t lookup_plane(const uint8_t *table, int bits, const vector_t *index, const vector_t *planes,
                                int plane) {
    split_index_t split = {.low_bits = planes[plane]};
    UNROLLED for (int k = 4; k < bits; k++) split.high_bits[k - 4] = bit_of(index[k], plane);
    return lookup_split(table, bits, &split);
}

PRIMITIVE vector_t lookup_lanes(const uint8_t *table, int bits, const vector_t *index, vector_t lanes) {
    /* Two short chains of operations are over sooner than one long one. */
    split_index_t split = {.low_bits = positions_of(lanes, index, 0, 2) | positions_of(lanes, index, 2, 4)};
    UNROLLED for (int k = 4; k < bits; k++) split.high_bits[k - 4] = has_lane(index[k], lanes);
    return lookup_split(table, bits, &split);
}
#else
#define BITS_IN_PLANES(bits) bits
#define lookup_plane(table, bits, index, planes, plane) lookup(table, bits, planes[plane])
#define lookup_lanes(table, bits, index, lanes) lookup(table, bits, positions_of(lanes, index, 0, bits))
#endif

PRIMITIVE outcome_t compare_leading_bytes(const uint8_t *leading, int bits, const vector_t *index,
                                          generator_t *generator) {
    outcome_t outcome = {{0}};
    vector_t planes[PLANES];
    slices_to_planes(planes, index, BITS_IN_PLANES(bits));
    UNROLLED for (int plane = 0; plane < PLANES; plane++) {
        vector_t uniforms = draw(generator);
        vector_t thresholds = lookup_plane(leading, bits, index, planes, plane);
        outcome.flips = note_plane(outcome.flips, plane, below(uniforms, thresholds));
        outcome.open = note_plane(outcome.open, plane, equal(uniforms, thresholds));
    }
    return outcome;
}

/* One more plane serves the lowest open lane of every eight. There is seldom another. */
PRIMITIVE void compare_second_bytes(outcome_t *outcome, const uint8_t *second, int bits,
                                    const vector_t *index, generator_t *generator) {
    vector_t lowest = outcome->open & -outcome->open;
    vector_t uniforms = draw(generator);
    vector_t thresholds = lookup_lanes(second, bits, index, lowest);
    outcome->flips |= only_where(lowest, below(uniforms, thresholds));
    outcome->open ^= lowest ^ only_where(lowest, equal(uniforms, thresholds));
    outcome->used_second = lowest;
}

PRIMITIVE outcome_t decide_by_table(const uint8_t *table, int bits, const vector_t *index,
                                    generator_t *generator) {
    outcome_t outcome = compare_leading_bytes(table, bits, index, generator);
    compare_second_bytes(&outcome, table + (1 << bits), bits, index, generator);
    return outcome;
}

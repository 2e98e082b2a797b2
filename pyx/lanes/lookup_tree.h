/* Wide tables on processors that look up only 16 entries at a time. The low four bits of the index are
 * looked up in every 16 entries, and each higher bit then chooses between two halves. */
#define SPLIT_LOOKUPS

typedef struct {
    vector_t low_bits;
    choice_t high_bits[4];
} split_index_t;

PRIMITIVE vector_t lookup_32(const uint8_t *table, const split_index_t *index) {
    vector_t low = index->low_bits;
    return choose(index->high_bits[0], lookup_16(table, low), lookup_16(table + 16, low));
}
PRIMITIVE vector_t lookup_64(const uint8_t *table, const split_index_t *index) {
    return choose(index->high_bits[1], lookup_32(table, index), lookup_32(table + 32, index));
}
PRIMITIVE vector_t lookup_128(const uint8_t *table, const split_index_t *index) {
    return choose(index->high_bits[2], lookup_64(table, index), lookup_64(table + 64, index));
}
PRIMITIVE vector_t lookup_256(const uint8_t *table, const split_index_t *index) {
    return choose(index->high_bits[3], lookup_128(table, index), lookup_128(table + 128, index));
}

PRIMITIVE vector_t lookup_split(const uint8_t *table, int bits, const split_index_t *index) {
    switch (bits) {
    case 4: return lookup_16(table, index->low_bits);
    case 5: return lookup_32(table, index);
    case 6: return lookup_64(table, index);
    case 7: return lookup_128(table, index);
    default: return lookup_256(table, index);
    }
}

PRIMITIVE vector_t lookup(const uint8_t *table, int bits, vector_t index) {
    split_index_t split = {.low_bits = index};
    if (bits == 8) split.low_bits &= 15; /* lookup_16 ignores every high bit but the top one */
    UNROLLED for (int k = 4; k < bits; k++) split.high_bits[k - 4] = bit_of(index, k);
    return lookup_split(table, bits, &split);
}

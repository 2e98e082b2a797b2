/* What all builds but AVX-512 share. They have no mask registers and no logic of three inputs. */

/* A yes or no for each byte: here all ones or all zeros. */
typedef vector_t choice_t;

/* Bytes are compared as signed numbers. */
PRIMITIVE choice_t below(vector_t a, vector_t b) { return (choice_t)((i8v)a < (i8v)b); }
PRIMITIVE choice_t equal(vector_t a, vector_t b) { return (choice_t)(a == b); }

/* Whether each byte of `slice` has the one bit that is set in that byte of `lanes`. */
PRIMITIVE choice_t has_lane(vector_t slice, vector_t lanes) { return equal(slice & lanes, lanes); }

PRIMITIVE vector_t only_where(vector_t bytes, choice_t choice) { return bytes & choice; }
PRIMITIVE vector_t add_where(vector_t sums, vector_t bytes, choice_t choice) { return sums + (bytes & choice); }
PRIMITIVE vector_t count_where(vector_t counts, choice_t choice) { return counts - choice; }

/* Sets that bit, which must be clear, in the chosen bytes. */
PRIMITIVE vector_t note(vector_t bytes, int bit, choice_t choice) {
    return bytes | (choice & (uint8_t)(1 << bit));
}

/* Exchanges the bits of `second` that are in `mask` with those `shift` places higher in `first`. */
PRIMITIVE void swap_bits(u64v *first, u64v *second, int shift, uint64_t mask) {
    u64v differences = ((*first >> shift) ^ *second) & mask;
    *first ^= differences << shift;
    *second ^= differences;
}

/* Adds two slices to the slice `digit`, and returns the carry. */
PRIMITIVE vector_t add_with_carry(vector_t *digit, vector_t a, vector_t b) {
    vector_t just_one = a ^ b;
    vector_t carry = (a & b) | (just_one & *digit);
    *digit ^= just_one;
    return carry;
}

/* These move `count` words, or a whole vector if that is less. */
PRIMITIVE u64v load_words(const uint64_t *words, int count) {
    u64v loaded = {0};
    if (count >= WORDS) {
        memcpy(&loaded, words, sizeof loaded);
        return loaded;
    }
    UNROLLED for (int word = 0; word < WORDS; word++)
        if (word < count) loaded[word] = words[word];
    return loaded;
}

PRIMITIVE void store_words(uint64_t *words, int count, u64v stored) {
    if (count >= WORDS) {
        memcpy(words, &stored, sizeof stored);
        return;
    }
    UNROLLED for (int word = 0; word < WORDS; word++)
        if (word < count) words[word] = stored[word];
}

/* With VBMI (Ice Lake, Zen 4 and later), one permutation looks up a table of 64 or 128 bytes. */

PRIMITIVE vector_t lookup_128(const uint8_t *table, vector_t index) {
    __m512i first_half = _mm512_loadu_si512(table);
    __m512i second_half = _mm512_loadu_si512(table + 64);
    return (vector_t)_mm512_permutex2var_epi8(first_half, (__m512i)index, second_half);
}

PRIMITIVE vector_t lookup(const uint8_t *table, int bits, vector_t index) {
    switch (bits) {
    case 4: return lookup_16(table, index);
    case 5:
    case 6: {
        __m512i entries = (__m512i)load_words((const uint64_t *)table, (1 << bits) / sizeof(uint64_t));
        return (vector_t)_mm512_permutexvar_epi8((__m512i)index, entries);
    }
    case 7: return lookup_128(table, index);
    default: return choose(bit_of(index, 7), lookup_128(table, index), lookup_128(table + 128, index));
    }
}

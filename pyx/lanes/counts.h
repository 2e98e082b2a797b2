/* A count for each lane, written in binary: digits[k] is the slice that holds bit k of every count. */

/* Adds four slices to counts of `bits` digits, which must not overflow. */
PRIMITIVE void count_four(vector_t *digits, int bits, const vector_t slices[4]) {
    vector_t first_twos = add_with_carry(&digits[0], slices[0], slices[1]);
    vector_t second_twos = add_with_carry(&digits[0], slices[2], slices[3]);
    vector_t carry = add_with_carry(&digits[1], first_twos, second_twos);
    UNROLLED for (int k = 2; k < bits; k++) {
        digits[k] ^= carry;
        carry &= ~digits[k];
    }
}

/* Between rows and slices, and between slices and planes. Each is the transposition of a matrix of bits,
 * made in stages: a stage swaps the upper right and lower left corners of all squares of one size. */

/* Runs of `width` ones and `width` zeros by turns: 0x5555... for 1, 0x3333... for 2, and so on. */
PRIMITIVE uint64_t alternating_runs(int width) { return UINT64_MAX / (((uint64_t)1 << width) + 1); }

/* The stages among `count` lines of a matrix, which are `spacing` lines apart. */
PRIMITIVE void swap_corners(u64v *lines, int count, int spacing) {
    UNROLLED for (int span = 4; span > 0; span /= 2) {
        int width = span * spacing;
        UNROLLED for (int k = 0; k + span < count; k++)
            if (!(k & span)) swap_bits(&lines[k], &lines[k + span], width, alternating_runs(width));
    }
}

PRIMITIVE void swap_corners_of_eight(vector_t *first, int spacing) {
    u64v lines[8];
    UNROLLED for (int k = 0; k < 8; k++) lines[k] = (u64v)first[k * spacing];
    swap_corners(lines, 8, spacing);
    UNROLLED for (int k = 0; k < 8; k++) first[k * spacing] = (vector_t)lines[k];
}

/* Transposes the 64 x 64 bits of each word, eight lines at a time so that they stay in registers. */
static inline void transpose_bits(vector_t matrix[64]) {
    for (int first = 0; first < 8; first++) swap_corners_of_eight(matrix + first, 8);
    for (int first = 0; first < 64; first += 8) swap_corners_of_eight(matrix + first, 1);
}

/* Word w of vector v changes places with word v of vector w. */
PRIMITIVE void transpose_words(u64v square[WORDS]) {
    UNROLLED for (int size = 1; size < WORDS; size *= 2) {
        u64v before[WORDS];
        UNROLLED for (int k = 0; k < WORDS; k++) before[k] = square[k];
        UNROLLED for (int k = 0; k < WORDS / 2; k++) {
            square[2 * k] = zip_first_halves(before[k], before[k + WORDS / 2]);
            square[2 * k + 1] = zip_second_halves(before[k], before[k + WORDS / 2]);
        }
    }
}

/* Copies up to WORDS words, from word `first` on, of one row of each block to line `line` of as many
 * matrices. rows[64 * block + line] is that row, and the matrices follow each other. */
PRIMITIVE void read_line(vector_t *matrices, int line, uint64_t *const *rows, int first, int count) {
    u64v square[WORDS];
    UNROLLED for (int block = 0; block < WORDS; block++)
        square[block] = load_words(rows[64 * block + line] + first, count);
    transpose_words(square);
    UNROLLED for (int k = 0; k < WORDS; k++) matrices[64 * k + line] = (vector_t)square[k];
}

/* The reverse of read_line. */
PRIMITIVE void write_line(const vector_t *matrices, int line, uint64_t *const *rows, int first, int count) {
    u64v square[WORDS];
    UNROLLED for (int k = 0; k < WORDS; k++) square[k] = (u64v)matrices[64 * k + line];
    transpose_words(square);
    UNROLLED for (int block = 0; block < WORDS; block++)
        store_words(rows[64 * block + line] + first, count, square[block]);
}

/* Gives each lane the number whose bit k is its bit of slices[k]. There are from 4 to 8 slices. */
PRIMITIVE void slices_to_planes(vector_t planes[PLANES], const vector_t *slices, int bits) {
    u64v low[4], high[4] = {{0}};
    UNROLLED for (int k = 0; k < 4; k++) low[k] = (u64v)slices[k];
    UNROLLED for (int k = 4; k < bits; k++) high[k - 4] = (u64v)slices[k];
    /* After this, each byte of low[k] or high[k] holds four bits of plane k, and above them four of k + 4. */
    swap_corners(low, 4, 1);
    if (bits > 4) swap_corners(high, 4, 1);
    UNROLLED for (int k = 0; k < 4; k++) {
        if (bits > 4) {
            swap_bits(&low[k], &high[k], 4, alternating_runs(4));
            planes[k] = (vector_t)low[k];
            planes[k + 4] = (vector_t)high[k];
        } else {
            planes[k] = (vector_t)low[k] & 0x0f;
            planes[k + 4] = (vector_t)(low[k] >> 4) & 0x0f;
        }
    }
}

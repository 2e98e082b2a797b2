/* The exact sum over many bonds, for one lane that a bracket has left open. */

typedef double four_doubles __attribute__((vector_size(32), aligned(8), may_alias));

#define SIGN(pattern, k) ((pattern) >> (k) & 1 ? -1.0 : 1.0)
#define SIGNS(pattern) {SIGN(pattern, 0), SIGN(pattern, 1), SIGN(pattern, 2), SIGN(pattern, 3)}
static const four_doubles SIGNS_OF_PATTERN[GROUP_PATTERNS] __attribute__((aligned(64))) = {
    SIGNS(0), SIGNS(1), SIGNS(2),  SIGNS(3),  SIGNS(4),  SIGNS(5),  SIGNS(6),  SIGNS(7),
    SIGNS(8), SIGNS(9), SIGNS(10), SIGNS(11), SIGNS(12), SIGNS(13), SIGNS(14), SIGNS(15)};

#define SUMS_SIDE_BY_SIDE 4 /* so that no addition waits for the one before */

/* The couplings of some groups, each negated where the lane's pattern has its bit set. */
PRIMITIVE double signed_sum(const double *couplings, const vector_t *planes, size_t groups, size_t lane) {
    const uint8_t *patterns = (const uint8_t *)&planes[lane % PLANES] + lane / PLANES;
    const four_doubles *fours = (const four_doubles *)couplings;
    const size_t stride = PLANES * sizeof(vector_t);
    four_doubles sums[SUMS_SIDE_BY_SIDE] = {{0}};
    size_t group = 0;
    for (; group + SUMS_SIDE_BY_SIDE <= groups; group += SUMS_SIDE_BY_SIDE)
        UNROLLED for (size_t k = 0; k < SUMS_SIDE_BY_SIDE; k++)
            sums[k] += fours[group + k] * SIGNS_OF_PATTERN[patterns[stride * (group + k)]];
    for (; group < groups; group++) sums[0] += fours[group] * SIGNS_OF_PATTERN[patterns[stride * group]];
    four_doubles total = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    return (total[0] + total[1]) + (total[2] + total[3]);
}

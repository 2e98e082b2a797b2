/* Large sums over groups of four bonds.
 *
 * The pattern of a group's four bonds is a number from 0 to 15, which looks up the group's share of the sum.
 * A share is too large for a byte, so it is cut into "limbs", each with a table of its own. Sums are widened
 * as seldom as possible: from bytes to 16 bits after a few groups, and to 32 bits after many. */

#define GROUPS_PER_BYTE 4   /* the entries of this many groups must add up to less than 256 */
#define GROUPS_PER_SUM 1024 /* so that the entries of this many fit in 16 bits */
#define LIMB_BITS 6         /* so that GROUPS_PER_BYTE limbs fit a byte */
#define PATTERN_BITS 4
#define GROUP_PATTERNS (1 << PATTERN_BITS)

/* A 16-bit sum for each lane. Two neighbouring bytes of a plane are added to `pairs` as one number, which
 * may overflow, and the upper of the two to `uppers`. The sum of the lower bytes follows from those. */
typedef struct {
    u16v pairs[PLANES], uppers[PLANES];
} sums_t;

/* A 32-bit total for each lane: element i of quarters[plane][q] belongs to byte 4i + q of the plane. */
typedef struct {
    u32v quarters[PLANES][4];
} totals_t;

/* Where a lane's total is, when totals_t is read as one array. */
PRIMITIVE int total_of_lane(unsigned lane) {
    const int totals_per_vector = 2 * WORDS;
    unsigned plane = lane % PLANES;
    unsigned byte = lane / PLANES;
    return (4 * plane + byte % 4) * totals_per_vector + byte / 4;
}

PRIMITIVE void clear_sums(sums_t *sums) {
    UNROLLED for (int plane = 0; plane < PLANES; plane++)
        sums->pairs[plane] = sums->uppers[plane] = (u16v){0};
}

PRIMITIVE void set_totals(totals_t *totals, int32_t value) {
    UNROLLED for (int plane = 0; plane < PLANES; plane++)
        UNROLLED for (int q = 0; q < 4; q++) totals->quarters[plane][q] = (u32v){0} + (uint32_t)value;
}

/* The tables of one limb follow each other, group by group. So do the patterns, as eight planes each. */
typedef struct {
    const uint8_t *tables;
    size_t bytes_per_limb;
    const vector_t *planes;
    size_t count;
} groups_t;

/* As many planes as leave room in the registers for their sums, the tables and the work. */
#if defined(PAMPI_AVX512) || defined(__aarch64__)
#define PLANES_AT_ONCE 8
#else
#define PLANES_AT_ONCE 4
#endif

/* Adds the next few groups, and moves past them. */
PRIMITIVE void add_next_groups(u16v *pairs, u16v *uppers, groups_t *groups, int few) {
    UNROLLED for (int plane = 0; plane < PLANES_AT_ONCE; plane++) {
        vector_t bytes = zeros();
        UNROLLED for (int group = 0; group < few; group++) {
            vector_t patterns = groups->planes[PLANES * group + plane];
            bytes += lookup(groups->tables + GROUP_PATTERNS * group, PATTERN_BITS, patterns);
        }
        pairs[plane] += (u16v)bytes;
        uppers[plane] += (u16v)bytes >> 8;
    }
    groups->tables += GROUP_PATTERNS * few;
    groups->planes += PLANES * few;
    groups->count -= few;
}

PRIMITIVE void add_limb(sums_t *sums, groups_t groups) {
    for (int first = 0; first < PLANES; first += PLANES_AT_ONCE) {
        u16v pairs[PLANES_AT_ONCE], uppers[PLANES_AT_ONCE];
        UNROLLED for (int k = 0; k < PLANES_AT_ONCE; k++) {
            pairs[k] = sums->pairs[first + k];
            uppers[k] = sums->uppers[first + k];
        }
        groups_t left = groups;
        left.planes += first;
        while (left.count >= GROUPS_PER_BYTE) add_next_groups(pairs, uppers, &left, GROUPS_PER_BYTE);
        while (left.count > 0) add_next_groups(pairs, uppers, &left, 1);
        UNROLLED for (int k = 0; k < PLANES_AT_ONCE; k++) {
            sums->pairs[first + k] = pairs[k];
            sums->uppers[first + k] = uppers[k];
        }
    }
}

/* Adds to one sums_t for each limb. */
static inline void add_groups(sums_t *sums, int limbs, groups_t groups) {
    for (int limb = 0; limb < limbs; limb++) {
        add_limb(&sums[limb], groups);
        groups.tables += groups.bytes_per_limb;
    }
}

/* Adds sums << shift. */
PRIMITIVE void add_sums(totals_t *totals, const sums_t *sums, int shift) {
    UNROLLED for (int plane = 0; plane < PLANES; plane++) {
        u32v lowers = (u32v)(sums->pairs[plane] - (sums->uppers[plane] << 8));
        u32v uppers = (u32v)sums->uppers[plane];
        u32v *quarters = totals->quarters[plane];
        quarters[0] += (lowers & 0xffff) << shift;
        quarters[1] += (uppers & 0xffff) << shift;
        quarters[2] += (lowers >> 16) << shift;
        quarters[3] += (uppers >> 16) << shift;
    }
}

PRIMITIVE void negate_totals(totals_t *totals, vector_t lanes) {
    UNROLLED for (int plane = 0; plane < PLANES; plane++) {
        UNROLLED for (int q = 0; q < 4; q++) {
            int lane_bit = 8 * q + plane;
            u32v all_ones_if_set = (u32v)((i32v)((u32v)lanes << (31 - lane_bit)) >> 31);
            u32v *total = &totals->quarters[plane][q];
            *total = (*total ^ all_ones_if_set) - all_ones_if_set;
        }
    }
}

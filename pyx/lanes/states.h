/* Sites with q states, one byte for each. A vector holds one site of a "strip" of 8 * WORDS replicas, and each
 * word has a generator of its own. So here too the width of the vector cannot change a result. */

#define STRIP (8 * WORDS)
#define KEYS 256 /* entries of a table that a byte indexes */
#define FERRO (-1) /* as pair_bits: there is no field, and every bond has one unit for equal states alone */

PRIMITIVE vector_t all_bytes(uint8_t value) { return zeros() + value; }

/* Between rows, of which each word holds eight sites, and a vector for each site. */
static inline void load_strip(vector_t *sites, uint64_t *const *rows, int words) {
    for (int first = 0; first < words; first += WORDS) {
        u64v *eights = (u64v *)sites + 8 * first;
        for (int line = 0; line < 8; line++) {
            u64v square[WORDS];
            UNROLLED for (int word = 0; word < WORDS; word++)
                square[word] = load_words(rows[8 * word + line] + first, words - first);
            transpose_words(square);
            UNROLLED for (int k = 0; k < WORDS; k++) eights[8 * k + line] = square[k];
        }
        for (int k = 0; k < WORDS; k++) swap_corners(eights + 8 * k, 8, 8);
    }
}

/* Transposes in place, so the strip is lost. */
static inline void store_strip(vector_t *sites, uint64_t *const *rows, int words) {
    for (int first = 0; first < words; first += WORDS) {
        u64v *eights = (u64v *)sites + 8 * first;
        for (int k = 0; k < WORDS; k++) swap_corners(eights + 8 * k, 8, 8);
        for (int line = 0; line < 8; line++) {
            u64v square[WORDS];
            UNROLLED for (int k = 0; k < WORDS; k++) square[k] = eights[8 * k + line];
            transpose_words(square);
            UNROLLED for (int word = 0; word < WORDS; word++)
                store_words(rows[8 * word + line] + first, words - first, square[word]);
        }
    }
}

/* Another state: d further on, where d - 1 = floor((r + 1/2)(q - 1)/256) for a random byte r. The chances of the
 * steps d are not quite equal. But 255 - r gives q - d, so each step is exactly as likely as the step back. */
PRIMITIVE vector_t propose(vector_t states, uint8_t q, generator_t *generator) {
    const u16v bytes = (u16v)draw(generator), others = all_numbers(q - 1);
    u16v steps = product(bytes << 8 | 128, others) | product((bytes & 0xff00) | 128, others) << 8;
    vector_t beyond = states + (vector_t)steps - all_bytes(q - 1); /* negative unless it has to wrap round */
    return add_where(beyond, all_bytes(q), below(beyond, zeros()));
}

/* A model whose bonds are small multiples of one unit, and whose fields are the same at all sites. An attempt
 * then has so few possible costs that a byte, the key, can name its own. */
typedef struct {
    const int64_t *first_slots;
    const int32_t *neighbours, *slot_tables;
    const uint8_t *tables;     /* KEYS units for each pair of states. If pair_bits is 0, those of equal states */
    const uint8_t *field_keys; /* what each change of state adds to the key, or NULL */
    const uint8_t *digits;     /* of each key's chance, as in tables.h */
    int pair_bits, key_bits;
    uint8_t q, middle_key;
} whole_t;

typedef struct {
    vector_t proposed, keys, open;
} undecided_t;

PRIMITIVE vector_t plus_bond(vector_t units, const whole_t *model, int64_t slot, int pair_bits, vector_t other,
                             vector_t own) {
    if (pair_bits == FERRO) return count_where(units, equal(other, own));
    const uint8_t *table = model->tables + KEYS * model->slot_tables[slot];
    if (!pair_bits) return add_where(units, (vector_t)load_words((const uint64_t *)table, WORDS), equal(other, own));
    return units + lookup(table, pair_bits, (vector_t)((u16v)other * model->q) + own);
}

PRIMITIVE size_t sweep_with(const whole_t *shared, int pair_bits, int key_bits, vector_t *states,
                            const uint32_t *sites, size_t count, generator_t *kept, undecided_t *undecided,
                            vector_t *changes) {
    const whole_t model = *shared; /* copies can stay in registers */
    generator_t generator = *kept;
    vector_t changed = *changes;
    size_t done = 0;
    for (; done < count; done++) {
        const size_t site = sites[done];
        const vector_t own = states[site], proposed = propose(own, model.q, &generator);
        vector_t keys = all_bytes(model.middle_key), gains = zeros();
        if (pair_bits != FERRO && model.field_keys)
            keys = lookup(model.field_keys, 8, (vector_t)((u16v)own * model.q) + proposed);
        for (int64_t slot = model.first_slots[site], end = model.first_slots[site + 1]; slot < end; slot++) {
            const vector_t other = states[model.neighbours[slot]];
            keys = plus_bond(keys, &model, slot, pair_bits, other, own);
            gains = plus_bond(gains, &model, slot, pair_bits, other, proposed);
        }
        keys -= gains;
        const vector_t leading = draw(&generator), leading_digits = lookup(model.digits, key_bits, keys);
        const vector_t second = draw(&generator);
        const vector_t second_digits = lookup(model.digits + (1 << key_bits), key_bits, keys);
        const choice_t ties = equal(leading, leading_digits);
        const choice_t accepts = below(leading, leading_digits) | (ties & below(second, second_digits));
        states[site] = choose(accepts, own, proposed);
        changed = count_where(changed, accepts);
        const choice_t open = ties & equal(second, second_digits);
        if (__builtin_expect(any(open), 0)) {
            *undecided = (undecided_t){proposed, keys, only_where(all_bytes(1), open)};
            break;
        }
    }
    *kept = generator;
    *changes = changed;
    return done;
}

/* Metropolis attempts at these sites. Returns how many came before the first that left a lane undecided. */
static inline size_t sweep_whole(const whole_t *model, vector_t *states, const uint32_t *sites, size_t count,
                                 generator_t *generator, undecided_t *undecided, vector_t *changes) {
#define SWEEP(pairs, keys) sweep_with(model, pairs, keys, states, sites, count, generator, undecided, changes)
#define BY_KEYS(pairs) \
    (model->key_bits == 4 ? SWEEP(pairs, 4) : model->key_bits == 6 ? SWEEP(pairs, 6) : SWEEP(pairs, 8))
    switch (model->pair_bits) {
    case FERRO: return BY_KEYS(FERRO);
    case 0: return BY_KEYS(0);
    case 4: return BY_KEYS(4);
    default: return BY_KEYS(8);
    }
#undef BY_KEYS
#undef SWEEP
}

/* Adds each lane's units over the bonds from some sites, at most 255, to later ones. */
PRIMITIVE void add_units_with(const whole_t *shared, int pair_bits, const vector_t *states, int32_t first,
                              int32_t end, double *sums) {
    const whole_t copy = *shared, *model = &copy;
    const uint8_t bias = 128; /* makes a site's sum positive */
    u16v lower = {0}, upper = {0};
    for (int32_t site = first; site < end; site++) {
        vector_t units = all_bytes(bias);
        int64_t slot = model->first_slots[site + 1] - 1; /* the neighbours rise */
        for (; slot >= model->first_slots[site] && model->neighbours[slot] > site; slot--)
            units = plus_bond(units, model, slot, pair_bits, states[model->neighbours[slot]], states[site]);
        lower += (u16v)units & 0xff;
        upper += (u16v)units >> 8;
    }
    for (int k = 0; k < STRIP / 2; k++) {
        sums[2 * k] += lower[k] - bias * (end - first);
        sums[2 * k + 1] += upper[k] - bias * (end - first);
    }
}

static inline void add_units(const whole_t *model, const vector_t *states, int32_t first, int32_t end,
                             double *sums) {
    switch (model->pair_bits) {
    case FERRO: return add_units_with(model, FERRO, states, first, end, sums);
    case 0: return add_units_with(model, 0, states, first, end, sums);
    default: return add_units_with(model, 8, states, first, end, sums);
    }
}

/* For each state and lane, adds how many of some sites, at most 255, are in that state. */
static inline void count_states(const vector_t *states, int32_t first, int32_t end, int q, uint32_t *totals) {
    enum { AT_ONCE = 5 }; /* states, so that no addition waits for the last */
    for (int lowest = 0; lowest < q; lowest += AT_ONCE) {
        vector_t counts[AT_ONCE] = {0};
        for (int32_t site = first; site < end; site++)
            UNROLLED for (int k = 0; k < AT_ONCE; k++)
                counts[k] = count_where(counts[k], equal(states[site], all_bytes(lowest + k)));
        UNROLLED for (int k = 0; k < AT_ONCE; k++) {
            const vector_t own = counts[k];
            for (int lane = 0; lane < STRIP && lowest + k < q; lane++)
                totals[STRIP * (lowest + k) + lane] += (uint8_t)own[lane];
        }
    }
}

/* One SFC64 random generator for each word, and so for each block of replicas. */
typedef struct {
    u64v a, b, c, counter;
} generator_t;

/* A plane of random bytes. */
PRIMITIVE vector_t draw(generator_t *generator) {
    u64v sum = generator->a + generator->b + generator->counter;
    generator->counter += 1;
    generator->a = generator->b ^ (generator->b >> 11);
    generator->b = generator->c + (generator->c << 3);
    generator->c = rotate_left_24(generator->c) + sum;
    return (vector_t)sum;
}

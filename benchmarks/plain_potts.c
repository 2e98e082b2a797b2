/* The Potts model on a square lattice, as one would write it in plain C: one replica, a checkerboard, a table
 * of chances, a fast generator with one draw for each attempt, and no branch in an attempt. */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

static inline uint64_t next(uint64_t *state) { /* splitmix64 */
    uint64_t z = *state += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
}

/* Makes `sweeps` Metropolis sweeps at each beta. */
void anneal(uint8_t *restrict states, int side, int q, const double *betas, int steps, int sweeps, uint64_t seed) {
    for (int step = 0; step < steps; step++) {
        uint64_t chances[9];
        for (int cost = -4; cost <= 4; cost++) chances[cost + 4] = ldexp(fmin(1, exp(-betas[step] * cost)), 32);
        for (int half = 0; half < 2 * sweeps; half++)
            for (int y = 0; y < side; y++) {
                uint8_t *row = states + side * y;
                const uint8_t *above = states + side * (y ? y - 1 : side - 1);
                const uint8_t *below = states + side * (y + 1 < side ? y + 1 : 0);
                for (int x = (y + half) % 2; x < side; x += 2) {
                    const uint64_t random = next(&seed);
                    const int left = row[x ? x - 1 : side - 1], right = row[x + 1 < side ? x + 1 : 0];
                    const int own = row[x], up = above[x], down = below[x];
                    int other = own + 1 + ((random >> 32) * (q - 1) >> 32);
                    other -= other >= q ? q : 0;
                    const int cost = (own == left) + (own == right) + (own == up) + (own == down) -
                                     (other == left) - (other == right) - (other == up) - (other == down);
                    row[x] = own ^ ((own ^ other) & -((uint32_t)random < chances[cost + 4]));
                }
            }
    }
}

/* How fast this machine loads the sources of synapses that act in each step, with nothing computed: the limit for the
 * benchmarks `gaps` and `sgt`.
 *
 *   cc -O3 -march=native loads.c -o loads
 *   ./loads STEPS VALUES ONE TWO FOUR EIGHT
 *
 * The last four numbers count the synapses that are summed for 1, 2, 4 and 8 steps at a time. Once in so many steps, each
 * of those loads its 16-bit place, its 64-bit weight, and so many neighbouring values from a random place among VALUES.
 * Places and weights are loaded for four synapses at once. Prints JSON.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { MOST_SYNAPSES = 1 << 17, MOST_VALUES = 1 << 15 };

#define VECTOR(lanes) typedef double Vector##lanes __attribute__((vector_size(8 * lanes), aligned(8)))
typedef double Vector1;
VECTOR(2);
VECTOR(4);
VECTOR(8);

static _Alignas(64) double values[MOST_VALUES + 8], weights[MOST_SYNAPSES];
static _Alignas(64) union { uint16_t single[MOST_SYNAPSES]; uint64_t fours[MOST_SYNAPSES / 4]; } places;

#define LOAD(lanes, first, end) \
    for (int k = (first) / 4; k < (end) / 4; k++) { \
        uint64_t four = places.fours[k]; \
        (void)*(volatile Vector4 *)(weights + 4 * k); \
        for (int way = 0; way < 4; way++) (void)*(volatile Vector##lanes *)(values + (uint16_t)(four >> 16 * way)); \
    }

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

int main(int argc, char **argv) {
    int steps = argc == 7 ? atoi(argv[1]) : 0, count = argc == 7 ? atoi(argv[2]) : 0, ends[5] = {0};
    for (int k = 0; k < 4 && argc == 7; k++) ends[k + 1] = ends[k] + abs(atoi(argv[3 + k]));
    if (count < 1 || count > MOST_VALUES || ends[4] > MOST_SYNAPSES)
        return fputs("usage: loads STEPS VALUES ONE TWO FOUR EIGHT\n", stderr), 2;
    for (int k = 0; k < ends[4]; k++) places.single[k] = rand() % count, weights[k] = values[k % count] = k;
    double started = now();
    for (int step = 0; step < steps; step++) {
        LOAD(1, ends[0], ends[1]);
        if (step % 2 == 0) LOAD(2, ends[1], ends[2]);
        if (step % 4 == 0) LOAD(4, ends[2], ends[3]);
        if (step % 8 == 0) LOAD(8, ends[3], ends[4]);
    }
    printf("{\"simulate_s\": %g, \"spikes\": 0}\n", now() - started);
}

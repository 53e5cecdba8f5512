/* How fast this machine fetches synapses from its memory, with nothing computed: the limit for the microcircuit.
 *
 *   cc -O3 -march=native -pthread memory.c -o memory
 *   ./memory THREADS
 *
 * The synapses are two arrays, of 16-bit targets and of 32-bit weights, as large as the microcircuit's. Each thread
 * reads its share once from end to end, and then in the microcircuit's pattern: some thousand rows are in flight, and each
 * step takes the next short delay group of each. Prints JSON.
 */
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

/* A step of the microcircuit reaches 97,000 synapses, in about 5,300 delay groups. */
enum { SYNAPSES = 299000000, ROWS = 5300, GROUP = 18, GROUPS_IN_ROW = 27, STEPS = 2000, AHEAD = 12, MOST_THREADS = 64 };

static int threads;
static pthread_barrier_t barrier;
static double moments[3];
static volatile uint32_t sink;

static void meet(int moment) {
    struct timespec t;
    if (pthread_barrier_wait(&barrier) != PTHREAD_BARRIER_SERIAL_THREAD) return;
    clock_gettime(CLOCK_MONOTONIC, &t);
    moments[moment] = t.tv_sec + 1e-9 * t.tv_nsec;
}

static void *on_huge_pages(size_t bytes) {
    void *memory;
    if (posix_memalign(&memory, 2 << 20, bytes)) fputs("memory: out of memory\n", stderr), exit(1);
#ifdef MADV_HUGEPAGE
    madvise(memory, bytes, MADV_HUGEPAGE);
#endif
    return memset(memory, 1, bytes);
}

static void *work(void *seed) {
    size_t count = SYNAPSES / threads, next[ROWS + AHEAD] = {0};
    uint16_t *targets = on_huge_pages(2 * count);
    uint32_t *weights = on_huge_pages(4 * count), sum = 0;
    unsigned state = (uintptr_t)seed, rows = ROWS / threads;
    meet(0);
    for (size_t k = 0; k < count; k++) sum += targets[k] + weights[k];
    meet(1);
    for (int step = 0; step < STEPS; step++)
        for (unsigned row = 0; row < rows; row++) {
            size_t coming = next[row + AHEAD], first = next[row], last = first + GROUP - 1;
            for (int k = 0; k < GROUP; k += GROUP - 1) {
                __builtin_prefetch(targets + coming + k);
                __builtin_prefetch(weights + coming + k);
            }
            sum += targets[first] + targets[last] + weights[first] + weights[first + GROUP / 2] + weights[last];
            int has_ended = step == 0 || (step + row) % GROUPS_IN_ROW == 0;
            next[row] = has_ended ? rand_r(&state) % (count - GROUP * (GROUPS_IN_ROW + 1)) : last + 1;
        }
    meet(2);
    sink = sum;
    return NULL;
}

int main(int argc, char **argv) {
    pthread_t others[MOST_THREADS];
    threads = argc == 2 ? atoi(argv[1]) : 0;
    if (threads < 1 || threads > MOST_THREADS) return fputs("usage: memory THREADS\n", stderr), 2;
    pthread_barrier_init(&barrier, NULL, threads);
    for (uintptr_t k = 1; k < (uintptr_t)threads; k++)
        if (pthread_create(others + k, NULL, work, (void *)k)) return fputs("memory: cannot start a thread\n", stderr), 1;
    work(NULL);
    for (int k = 1; k < threads; k++) pthread_join(others[k], NULL);
    printf("{\"gigabytes_per_s\": %g, \"model_second_s\": %g}\n", 6e-9 * SYNAPSES / (moments[1] - moments[0]),
           (moments[2] - moments[1]) * 10000 / STEPS);
}

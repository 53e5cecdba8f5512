/* How fast this machine fetches synapses from its memory, with nothing computed: the limit for the microcircuit.
 *
 *   cc -O3 -march=native -pthread memory.c -o memory
 *   ./memory THREADS
 *
 * The synapses are an array of 16-bit targets and 32-bit weights, as large as the microcircuit's merged rows. Each thread
 * reads its share once from end to end, and then in the microcircuit's pattern: some hundred rows are in flight, and each
 * step takes the next delay group of each. Prints JSON.
 */
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

/* A step of the microcircuit reaches 97,000 synapses. On two threads those are about 1,500 delay groups of merged rows. */
enum { SYNAPSE_BYTES = 6, SYNAPSES = 299000000, ROWS = 1500, GROUP_BYTES = 65 * SYNAPSE_BYTES, GROUPS_IN_ROW = 30 };
enum { STEPS = 2000, AHEAD = 6, LINE = 64, MOST_THREADS = 64 };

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
    size_t bytes = (size_t)SYNAPSES / threads * SYNAPSE_BYTES, next[ROWS + AHEAD] = {0};
    uint8_t *synapses = on_huge_pages(bytes);
    uint32_t sum = 0;
    unsigned state = (uintptr_t)seed, rows = ROWS / threads;
    meet(0);
    for (size_t k = 0; k < bytes; k += LINE) sum += synapses[k];
    meet(1);
    for (int step = 0; step < STEPS; step++)
        for (unsigned row = 0; row < rows; row++) {
            for (int k = 0; k < GROUP_BYTES + LINE; k += LINE) {
                int offset = k < GROUP_BYTES ? k : GROUP_BYTES - 1;
                __builtin_prefetch(synapses + next[row + AHEAD] + offset);
                sum += synapses[next[row] + offset];
            }
            int has_ended = step == 0 || (step + row) % GROUPS_IN_ROW == 0;
            next[row] = has_ended ? rand_r(&state) % (bytes - GROUP_BYTES * (GROUPS_IN_ROW + 1)) : next[row] + GROUP_BYTES;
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
    printf("{\"gigabytes_per_s\": %g, \"model_second_s\": %g}\n", 1e-9 * SYNAPSE_BYTES * SYNAPSES / (moments[1] - moments[0]),
           (moments[2] - moments[1]) * 10000 / STEPS);
}

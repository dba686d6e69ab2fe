/* About 32M instructions, shared among as many threads as the argument says. Their loads range over more
 * pages as the run goes on, so that its start is no guide to the whole. */
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

enum { ROUNDS = 144, LOADS = 20000, PAGES = 512, WORDS = 512, MOST_THREADS = 8 };

static uint64_t (*table)[WORDS];
static long thread_count;

static __attribute__((noinline)) uint64_t wander(uint64_t state, uint64_t pages) {
  uint64_t sum = 0;
  for (int i = 0; i < LOADS; i++) {
    state = state * 6364136223846793005 + 1442695040888963407;
    uint64_t page = (state >> 33) % pages;
    sum += table[page][page * 8 % WORDS] ^ state >> 7;
  }
  return sum;
}

static void *work(void *first) {
  uint64_t sum = 0;
  for (long round = (long)first; round < ROUNDS; round += thread_count) sum += wander(round, 16 + 3 * round);
  return (void *)sum; // NOLINT(performance-no-int-to-ptr)
}

int main(int argc, char **argv) {
  thread_count = argc > 1 ? strtol(argv[1], NULL, 10) : 1;
  table = mmap(NULL, 2 * PAGES * sizeof *table, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  table += -((uintptr_t)table / sizeof *table) % PAGES;
  for (int page = 0; page < PAGES; page++) table[page][page * 8 % WORDS] = page;
  pthread_t threads[MOST_THREADS];
  for (long i = 1; i < thread_count; i++)
    pthread_create(&threads[i], NULL, work, (void *)i); // NOLINT(performance-no-int-to-ptr)
  uint64_t sum = (uint64_t)work(0);
  for (long i = 1; i < thread_count; i++) {
    void *part;
    pthread_join(threads[i], &part);
    sum += (uint64_t)part;
  }
  printf("%llx\n", (unsigned long long)sum);
  return 0;
}

/* A few million instructions of loads, stores, calls, faults and unmaps. With an argument it never ends. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

enum { PAGES = 300, WORDS = 512, ROUNDS = 20 };

uint64_t table[PAGES][WORDS] __attribute__((aligned(4096)));

static int by_value(const void *a, const void *b) {
  return (*(const uint64_t *)a > *(const uint64_t *)b) - (*(const uint64_t *)a < *(const uint64_t *)b);
}

static uint64_t run_round(uint64_t state) {
  uint64_t *scratch = mmap(NULL, sizeof table[0], PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  for (int i = 0; i < WORDS; i++) {
    state = state * 6364136223846793005 + 1442695040888963407;
    scratch[i] = table[(state >> 33) % PAGES][i] + table[7][i] + table[23][i];
    if (i % 4 == 0) table[(state >> 43) % PAGES][i] += state;
    scratch[i] += state;
  }
  qsort(scratch, WORDS, sizeof *scratch, by_value);
  state += scratch[WORDS / 2];
  munmap(scratch, sizeof table[0]);
  return state;
}

int main(int argc, char **argv) {
  (void)argv;
  uint64_t state = 1;
  for (int round = 0; round < ROUNDS; round++) state = run_round(state);
  printf("%llx\n", (unsigned long long)state);
  fflush(stdout);
  if (argc == 1) return 0;
  for (;;) state = run_round(state);
}

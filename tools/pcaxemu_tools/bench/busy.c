/* Sixteen threads that share nothing: each counts hashes in a small table of its own. */
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { THREADS = 16, BUCKETS = 4096 };

struct worker {
  pthread_t thread;
  uint64_t rounds, state;
};

static void *work(void *argument) {
  struct worker *worker = argument;
  uint32_t counts[BUCKETS] = {0};
  uint64_t state = worker->state;
  for (uint64_t round = worker->rounds; round > 0; round--) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    counts[(state >> 40) % BUCKETS]++;
  }
  worker->state = counts[state % BUCKETS];
  return NULL;
}

int main(int argc, char **argv) {
  if (argc != 2) {
    fputs("usage: busy ROUNDS\n", stderr);
    return 2;
  }
  struct worker workers[THREADS];
  uint64_t sum = 0;
  for (int i = 0; i < THREADS; i++) {
    workers[i] = (struct worker){.rounds = strtoull(argv[1], NULL, 10), .state = i};
    if (pthread_create(&workers[i].thread, NULL, work, &workers[i]) != 0) return 1;
  }
  for (int i = 0; i < THREADS; i++) {
    pthread_join(workers[i].thread, NULL);
    sum += workers[i].state;
  }
  printf("%llu\n", (unsigned long long)sum);
  return 0;
}

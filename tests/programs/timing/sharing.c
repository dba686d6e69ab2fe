/* sharing THREADS GAP: each thread counts in a word of its own, GAP bytes from the next thread's. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_THREADS = 16, MOST_GAP = 256, STEPS = 50000 };

static void *count(void *word) {
  for (int i = 0; i < STEPS; i++) ++*(volatile long *)word;
  return NULL;
}

int main(int argc, char **argv) {
  static _Alignas(4096) char words[MOST_THREADS * MOST_GAP];
  pthread_t threads[MOST_THREADS];
  if (argc != 3) return 2;
  long thread_count = strtol(argv[1], NULL, 10), gap = strtol(argv[2], NULL, 10);
  for (long i = 0; i < thread_count; i++) pthread_create(&threads[i], NULL, count, words + i * gap);
  for (long i = 0; i < thread_count; i++) pthread_join(threads[i], NULL);
}

/* sharing WAY THREADS GAP: each thread counts in a word of its own, GAP bytes from the next thread's.
 * WAY is `plain`, `atomic`, `locked` (under a mutex, with GAP 0 for one that all share) or `relay` (plain,
 * but one thread after another). */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_THREADS = 16, MOST_GAP = 256, STEPS = 30000 };

static void *count_plainly(void *word) {
  for (int i = 0; i < STEPS; i++) ++*(volatile long *)word;
  return NULL;
}

static void *count_atomically(void *word) {
  for (int i = 0; i < STEPS; i++) __atomic_fetch_add((long *)word, 1, __ATOMIC_RELAXED);
  return NULL;
}

static void *count_under_lock(void *place) {
  struct {
    pthread_mutex_t mutex;
    long word;
  } *counter = place;
  for (int i = 0; i < STEPS / 10; i++) {
    pthread_mutex_lock(&counter->mutex);
    counter->word++;
    pthread_mutex_unlock(&counter->mutex);
  }
  return NULL;
}

int main(int argc, char **argv) {
  static _Alignas(4096) char words[MOST_THREADS * MOST_GAP];
  pthread_t threads[MOST_THREADS];
  if (argc != 4) return 2;
  void *(*count)(void *) = strcmp(argv[1], "atomic") == 0   ? count_atomically
                           : strcmp(argv[1], "locked") == 0 ? count_under_lock
                                                            : count_plainly;
  long thread_count = strtol(argv[2], NULL, 10), gap = strtol(argv[3], NULL, 10), joined = 0;
  for (long i = 0; i < thread_count; i++) {
    pthread_create(&threads[i], NULL, count, words + i * gap);
    if (strcmp(argv[1], "relay") == 0) pthread_join(threads[joined++], NULL);
  }
  while (joined < thread_count) pthread_join(threads[joined++], NULL);
}

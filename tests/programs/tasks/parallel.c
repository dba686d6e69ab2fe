/* Four threads, in scenes whose cycles the tests compare. The argument names the scene. */
#include "threading.h"

#include <semaphore.h>

enum { THREADS = 4, STEPS = 200000, STORES = 30000, LINE_WORDS = 8 };

/* Dependent multiplications: many cycles for few instructions. */
static void multiply(long steps) {
  long value = 3;
  __asm__ volatile("1: mul %1, %1, %1\n mul %1, %1, %1\n subs %0, %0, 1\n b.ne 1b"
                   : "+r"(steps), "+r"(value)::"cc");
}

static void *work_alone(void *unused) {
  multiply(STEPS);
  return unused;
}

static sem_t batons[THREADS + 1];

/* Each works only when the one before it has finished. */
static void *work_in_relay(void *number) {
  pin(0, (intptr_t)number);
  if (number) sem_wait(&batons[(intptr_t)number]);
  multiply(STEPS);
  sem_post(&batons[(intptr_t)number + 1]);
  return NULL;
}

static atomic_long turn;

static void *work_in_spinning_relay(void *number) {
  while (turn != (intptr_t)number) __asm__ volatile("yield");
  multiply(STEPS);
  turn++;
  return NULL;
}

/* How far apart the threads' data lie: 0 for one lock, 1 for one line, or else whole lines. */
static int stride;
static _Alignas(PAGE) volatile long words[THREADS * 32 * LINE_WORDS];

static void *count(void *number) {
  for (int i = 0; i < STORES; i++) words[(intptr_t)number * stride]++;
  return NULL;
}

static void *count_under_lock(void *number) {
  volatile long *lock = &words[(intptr_t)number * stride];
  for (int i = 0; i < STORES / 4; i++) {
    while (__atomic_exchange_n(lock, 1, __ATOMIC_ACQUIRE)) continue;
    lock[1]++;
    __atomic_store_n(lock, 0, __ATOMIC_RELEASE);
  }
  return NULL;
}

int main(int argc, char **argv) {
  static const struct {
    const char *name;
    void *(*body)(void *);
    int stride;
  } scenes[] = {{"alone", work_alone, 0},
                {"relay", work_in_relay, 0},
                {"spinning-relay", work_in_spinning_relay, 0},
                {"own-lines", count, 32 * LINE_WORDS},
                {"one-line", count, 1},
                {"own-locks", count_under_lock, 32 * LINE_WORDS},
                {"one-lock", count_under_lock, 0}};
  for (size_t i = 0; argc == 2 && i < sizeof scenes / sizeof *scenes; i++) {
    if (strcmp(argv[1], scenes[i].name) != 0) continue;
    for (int baton = 0; baton <= THREADS; baton++) sem_init(&batons[baton], 0, 0);
    stride = scenes[i].stride;
    run_threads(THREADS, scenes[i].body);
    return scenes[i].body == count_under_lock && !stride && words[1] != STORES;
  }
  return 2;
}

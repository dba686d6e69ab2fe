/* What the programs that need several cores share. */
#pragma once

#include "support.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

enum { MAX_THREADS = 128 };

/* Runs `body` in this many threads at once, the caller being number 0. Each is given its number. */
static inline void run_threads(int count, void *(*body)(void *)) {
  pthread_t threads[MAX_THREADS];
  for (intptr_t i = 1; i < count; i++) pthread_create(&threads[i], NULL, body, (void *)i);
  body(NULL);
  for (int i = 1; i < count; i++) pthread_join(threads[i], NULL);
}

/* Two instructions a step. */
static inline void compute(long steps) {
  __asm__ volatile("1: subs %0, %0, 1\n b.ne 1b" : "+r"(steps)::"cc");
}

static inline int allow(pid_t task, uint64_t cores) {
  return syscall(SYS_sched_setaffinity, task, 8, &cores);
}
static inline int pin(pid_t task, int core) { return allow(task, UINT64_C(1) << core); }

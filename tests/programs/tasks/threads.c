/* Threads: TLS, preemption, locks, cancellation and the ways in which they end. */
#include "support.h"

#include <pthread.h>
#include <stdatomic.h>

enum { THREADS = 4, ROUNDS = 2000 };

static __thread long own = 7;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_barrier_t barrier;
static long total;
static atomic_int baton;

static pthread_t start(void *(*body)(void *), void *argument) {
  pthread_t thread;
  CHECK(pthread_create(&thread, NULL, body, argument) == 0);
  return thread;
}

static void *count(void *result) {
  CHECK(own == 7 && gettid() != getpid());
  pthread_barrier_wait(&barrier);
  for (int i = 0; i < ROUNDS; i++) {
    pthread_mutex_lock(&mutex);
    long seen = total;
    if (i % 100 == 0) sched_yield();
    total = seen + 1;
    pthread_mutex_unlock(&mutex);
    own++;
  }
  *(long *)result = own;
  return NULL;
}

static void check_mutex(int protocol) {
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  pthread_mutexattr_setprotocol(&attributes, protocol);
  CHECK(pthread_mutex_init(&mutex, &attributes) == 0);
  pthread_barrier_init(&barrier, NULL, THREADS);
  pthread_t threads[THREADS];
  long results[THREADS];
  total = 0;
  for (int i = 0; i < THREADS; i++) threads[i] = start(count, &results[i]);
  for (int i = 0; i < THREADS; i++) CHECK(pthread_join(threads[i], NULL) == 0 && results[i] == 7 + ROUNDS);
  CHECK(total == (long)THREADS * ROUNDS && own == 7);
}

/* Makes no system call, so only preemption lets the other side run. */
static void *spin(void *unused) {
  while (baton != 1) continue;
  baton = 2;
  return unused;
}

static void *sleep_for_ever(void *unused) {
  pause_for_ever();
  return unused;
}

static void *lock_and_die(void *lock) {
  pthread_mutex_lock(lock);
  baton = 3;
  usleep(1000);
  return NULL;
}

static void check_robust_mutex(int protocol) {
  pthread_mutexattr_t attributes;
  pthread_mutex_t lock;
  pthread_mutexattr_init(&attributes);
  pthread_mutexattr_setprotocol(&attributes, protocol);
  pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
  CHECK(pthread_mutex_init(&lock, &attributes) == 0);
  baton = 0;
  pthread_t owner = start(lock_and_die, &lock);
  while (baton != 3) sched_yield();
  CHECK(pthread_mutex_lock(&lock) == EOWNERDEAD);
  CHECK(pthread_mutex_consistent(&lock) == 0 && pthread_mutex_unlock(&lock) == 0);
  pthread_join(owner, NULL);
}

static void *exit_later(void *unused) {
  usleep(1000);
  _exit(42);
  return unused;
}

static void leader_leaves_first(void) {
  start(exit_later, NULL);
  pthread_exit(NULL);
}

static void thread_ends_process(void) {
  start(exit_later, NULL);
  pause_for_ever();
}

static volatile pid_t handled_by;
static void note_thread(int signal, siginfo_t *info, void *context) {
  handled_by = signal == info->si_signo && context ? gettid() : -1;
}

static void check_signal_routing(void) {
  handle(SIGUSR1, note_thread, 0);
  pthread_t sleeper = start(sleep_for_ever, NULL);
  mask(SIG_BLOCK, SIGUSR1);
  kill(getpid(), SIGUSR1);
  while (!handled_by) usleep(100);
  CHECK(handled_by > 0 && handled_by != gettid());
  void *result;
  CHECK(pthread_cancel(sleeper) == 0 && pthread_join(sleeper, &result) == 0 && result == PTHREAD_CANCELED);
}

int main(void) {
  CHECK(outcome(spawn(leader_leaves_first)) == 42);
  CHECK(outcome(spawn(thread_ends_process)) == 42);
  check_mutex(PTHREAD_PRIO_NONE);
  check_mutex(PTHREAD_PRIO_INHERIT);

  pthread_t spinner = start(spin, NULL);
  baton = 1;
  while (baton != 2) continue;
  pthread_join(spinner, NULL);

  check_signal_routing();
  if (under_qemu()) return 0;
  check_robust_mutex(PTHREAD_PRIO_NONE);
  check_robust_mutex(PTHREAD_PRIO_INHERIT);
  return 0;
}

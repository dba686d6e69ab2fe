/* Priority-inheriting futexes, and waits on several futexes. */
#include "support.h"

#include <limits.h>
#include <linux/futex.h>
#include <pthread.h>
#include <stdatomic.h>

static _Atomic uint32_t lock, other_lock, gate;
static atomic_int latest_thread;

static long futex(_Atomic uint32_t *word, int operation, uint32_t value, uintptr_t timeout,
                  _Atomic uint32_t *second) {
  return syscall(SYS_futex, word, operation | FUTEX_PRIVATE_FLAG, value, timeout, second, 0);
}

static long take(_Atomic uint32_t *word) { return futex(word, FUTEX_LOCK_PI, 0, 0, NULL); }
static long give(_Atomic uint32_t *word) { return futex(word, FUTEX_UNLOCK_PI, 0, 0, NULL); }
static bool holds(const _Atomic uint32_t *word) { return (int)(*word & FUTEX_TID_MASK) == gettid(); }

static void *announce_and_run(void *body) {
  latest_thread = gettid();
  ((void (*)(void))body)();
  return NULL;
}

/* Returns once the new thread has gone to sleep. */
static pthread_t start_sleeper(void (*body)(void)) {
  pthread_t thread;
  latest_thread = 0;
  pthread_create(&thread, NULL, announce_and_run, (void *)body);
  while (!latest_thread) usleep(100);
  await_sleep(latest_thread);
  return thread;
}

static void hold_until_gate_opens(void) {
  CHECK(take(&lock) == 0);
  futex(&gate, FUTEX_WAIT, 0, 0, NULL);
}

static void inherit_from_the_dead(void) {
  CHECK(take(&lock) == 0 && holds(&lock) && lock & FUTEX_OWNER_DIED && give(&lock) == 0);
}

static void take_and_give(void) { CHECK(take(&lock) == 0 && !(lock & FUTEX_OWNER_DIED) && give(&lock) == 0); }

static void check_death_of_owner(void) {
  pthread_t owner = start_sleeper(hold_until_gate_opens), heir = start_sleeper(inherit_from_the_dead);
  pthread_t next = start_sleeper(take_and_give);
  FAILS(futex(&lock, FUTEX_WAKE, 1, 0, NULL), EINVAL);
  FAILS(futex(&lock, FUTEX_TRYLOCK_PI, 0, 0, NULL), EAGAIN);
  FAILS(futex(&lock, FUTEX_LOCK_PI2, 0, (uintptr_t) & (struct timespec){0, 1}, NULL), ETIMEDOUT);
  FAILS(give(&lock), EPERM);
  CHECK(futex(&gate, FUTEX_WAKE, 1, 0, NULL) == 1);
  pthread_join(owner, NULL), pthread_join(heir, NULL), pthread_join(next, NULL);
  CHECK(lock == 0);
  lock = FUTEX_TID_MASK;
  FAILS(take(&lock), ESRCH);
  lock = FUTEX_OWNER_DIED | FUTEX_WAITERS;
  CHECK(take(&lock) == 0 && lock == (FUTEX_OWNER_DIED | (uint32_t)gettid()));
}

static void take_both(void) { CHECK(take(&other_lock) == 0 && take(&lock) == 0); }

static void check_deadlock(void) {
  CHECK(take(&lock) == 0);
  FAILS(take(&lock), EDEADLK);
  start_sleeper(take_both);
  FAILS(take(&other_lock), EDEADLK);
}

static void await_requeue(void) {
  CHECK(futex(&gate, FUTEX_WAIT_REQUEUE_PI, 0, 0, &lock) == 0 && holds(&lock) && give(&lock) == 0);
}

static void check_requeue(void) {
  FAILS(futex(&gate, FUTEX_WAIT_REQUEUE_PI, 0, 0, &gate), EINVAL);
  FAILS(futex(&gate, FUTEX_WAIT_REQUEUE_PI, 1, 0, &lock), EAGAIN);
  pthread_t threads[3];
  for (int i = 0; i < 3; i++) threads[i] = start_sleeper(await_requeue);
  FAILS(futex(&gate, FUTEX_WAKE, 1, 0, NULL), EINVAL);
  FAILS(futex(&gate, FUTEX_CMP_REQUEUE, 0, 1, &lock), EINVAL);
  FAILS(futex(&gate, FUTEX_CMP_REQUEUE_PI, 2, 0, &lock), EINVAL);
  FAILS(futex(&gate, FUTEX_CMP_REQUEUE_PI, 1, 0, &other_lock), EINVAL);
  CHECK(futex(&gate, FUTEX_CMP_REQUEUE_PI, 1, 0, &lock) == 1);
  pthread_join(threads[0], NULL);
  CHECK(take(&lock) == 0 && futex(&gate, FUTEX_CMP_REQUEUE_PI, 1, INT_MAX, &lock) == 2);
  CHECK(lock == (FUTEX_WAITERS | gettid()) && give(&lock) == 0);
  pthread_join(threads[1], NULL), pthread_join(threads[2], NULL);
  CHECK(lock == 0);
}

static pthread_mutex_t *mutex;

static void die_with_mutex(void) {
  pthread_mutex_lock(mutex);
  pause_for_ever();
}

static void recover_mutex(void) { CHECK(pthread_mutex_lock(mutex) == EOWNERDEAD); }

static void check_robust_between_processes(void) {
  pthread_mutexattr_t kind;
  pthread_mutexattr_init(&kind);
  pthread_mutexattr_setprotocol(&kind, PTHREAD_PRIO_INHERIT);
  pthread_mutexattr_setrobust(&kind, PTHREAD_MUTEX_ROBUST);
  pthread_mutexattr_setpshared(&kind, PTHREAD_PROCESS_SHARED);
  mutex = map_page(PROT_READ | PROT_WRITE, MAP_SHARED);
  pthread_mutex_init(mutex, &kind);
  pid_t owner = spawn(die_with_mutex);
  await_sleep(owner);
  pid_t heir = spawn(recover_mutex);
  await_sleep(heir);
  CHECK(kill(owner, SIGKILL) == 0 && outcome(owner) == -SIGKILL && outcome(heir) == 0);
}

static _Atomic uint32_t words[3];
static struct futex_waitv list[3];

static long wait_on_list(int count, const struct timespec *deadline, clockid_t clock) {
  return syscall(SYS_futex_waitv, list, count, 0, deadline, clock);
}

static void await_last_word(void) { CHECK(wait_on_list(3, NULL, 0) == 2); }

static void check_several_words(void) {
  for (int i = 0; i < 3; i++)
    list[i] = (struct futex_waitv){0, (uintptr_t)&words[i], FUTEX_32 | FUTEX_PRIVATE_FLAG, 0};
  pthread_t thread = start_sleeper(await_last_word);
  CHECK(futex(&words[2], FUTEX_CMP_REQUEUE, 0, 1, &gate) == 1 &&
        futex(&words[2], FUTEX_WAKE, 1, 0, NULL) == 0);
  CHECK(futex(&gate, FUTEX_WAKE, 1, 0, NULL) == 1);
  pthread_join(thread, NULL);
  CHECK(futex(&words[0], FUTEX_WAKE, 1, 0, NULL) == 0);

  struct timespec soon = milliseconds_from_now(CLOCK_REALTIME, 1);
  FAILS(wait_on_list(3, &soon, CLOCK_REALTIME), ETIMEDOUT);
  FAILS(wait_on_list(3, &soon, CLOCK_BOOTTIME), EINVAL);
  FAILS(wait_on_list(0, NULL, 0), EINVAL);
  FAILS(wait_on_list(129, NULL, 0), EINVAL);
  words[1] = 1;
  FAILS(wait_on_list(3, NULL, 0), EAGAIN);
  list[0].uaddr = (uintptr_t)BAD_POINTER;
  FAILS(wait_on_list(1, NULL, 0), EFAULT);
  list[0].flags = FUTEX_PRIVATE_FLAG;
  FAILS(wait_on_list(1, NULL, 0), EINVAL);
}

int main(void) {
  return RUN_APART(check_death_of_owner, check_deadlock, check_requeue, check_robust_between_processes,
                   check_several_words);
}

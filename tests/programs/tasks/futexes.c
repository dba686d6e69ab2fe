/* The futex operations, called directly. */
#include "support.h"

#include <limits.h>
#include <linux/futex.h>
#include <pthread.h>

static uint32_t gate, other;
static uint32_t *shared_word;

static long futex(uint32_t *word, int operation, uint32_t value, uintptr_t timeout, uint32_t *second,
                  uint32_t third) {
  return syscall(SYS_futex, word, operation, value, timeout, second, third);
}

static void *wait_at_gate(void *bitset) {
  CHECK(futex(&gate, FUTEX_WAIT_BITSET_PRIVATE, 0, 0, NULL, *(uint32_t *)bitset) == 0);
  return NULL;
}

static void check_refusals(void) {
  struct timespec malformed = {0, 1000L * MILLISECOND};
  FAILS(futex(&gate, FUTEX_WAIT, 1, 0, NULL, 0), EAGAIN);
  FAILS(futex(BAD_POINTER, FUTEX_WAIT, 0, 0, NULL, 0), EFAULT);
  FAILS(futex((uint32_t *)((char *)&gate + 1), FUTEX_WAKE, 1, 0, NULL, 0), EINVAL);
  FAILS(futex(&gate, FUTEX_WAIT, 0, (uintptr_t)&malformed, NULL, 0), EINVAL);
  FAILS(futex(&gate, FUTEX_WAIT_BITSET, 0, 0, NULL, 0), EINVAL);
  FAILS(futex(&gate, FUTEX_CMP_REQUEUE, 1, 1, &other, 5), EAGAIN);
  FAILS(futex(&gate, FUTEX_UNLOCK_PI, 0, 0, NULL, 0), EPERM);
  FAILS(futex(&gate, 99, 0, 0, NULL, 0), ENOSYS);
  CHECK(futex(&gate, FUTEX_WAKE, 1, 0, NULL, 0) == 0);
}

static void check_timeouts(void) {
  int64_t began = read_clock(CLOCK_MONOTONIC);
  struct timespec time = {0, 2L * MILLISECOND};
  FAILS(futex(&gate, FUTEX_WAIT, 0, (uintptr_t)&time, NULL, 0), ETIMEDOUT);
  time = milliseconds_from_now(CLOCK_MONOTONIC, 2);
  FAILS(futex(&gate, FUTEX_WAIT_BITSET, 0, (uintptr_t)&time, NULL, 1), ETIMEDOUT);
  time = milliseconds_from_now(CLOCK_REALTIME, 2);
  FAILS(futex(&gate, FUTEX_WAIT_BITSET | FUTEX_CLOCK_REALTIME, 0, (uintptr_t)&time, NULL, 1), ETIMEDOUT);
  int64_t took = read_clock(CLOCK_MONOTONIC) - began;
  CHECK(took >= 6L * MILLISECOND && took < 60000L * MILLISECOND);
}

static void check_requeue_and_bitsets(void) {
  uint32_t bitsets[] = {1, 2, 2, 4};
  pthread_t threads[4];
  for (int i = 0; i < 4; i++) pthread_create(&threads[i], NULL, wait_at_gate, &bitsets[i]);
  for (long moved = 0; moved < 4; usleep(100))
    moved += futex(&gate, FUTEX_CMP_REQUEUE_PRIVATE, 0, INT_MAX, &other, 0);
  CHECK(futex(&gate, FUTEX_WAKE_PRIVATE, INT_MAX, 0, NULL, 0) == 0);
  CHECK(futex(&other, FUTEX_WAKE_BITSET_PRIVATE, INT_MAX, 0, NULL, 8) == 0);
  CHECK(futex(&other, FUTEX_WAKE_BITSET_PRIVATE, INT_MAX, 0, NULL, 2) == 2);
  CHECK(futex(&gate, FUTEX_WAKE_OP_PRIVATE, 1, 1, &other, FUTEX_OP(FUTEX_OP_ADD, 5, FUTEX_OP_CMP_GT, 0)) ==
        0);
  CHECK(futex(&gate, FUTEX_WAKE_OP_PRIVATE, 1, 1, &other, FUTEX_OP(FUTEX_OP_ADD, -2, FUTEX_OP_CMP_EQ, 5)) ==
        1);
  CHECK(other == 3);
  CHECK(futex(&other, FUTEX_WAKE_PRIVATE, INT_MAX, 0, NULL, 0) == 1);
  for (int i = 0; i < 4; i++) pthread_join(threads[i], NULL);
}

static void wait_on_shared_word(void) { CHECK(futex(shared_word, FUTEX_WAIT, 0, 0, NULL, 0) == 0); }
static void wait_on_own_word(void) { futex(&gate, FUTEX_WAIT, 0, 0, NULL, 0); }

static void check_between_processes(void) {
  shared_word = map_page(PROT_READ | PROT_WRITE, MAP_SHARED);
  pid_t apart = spawn(wait_on_own_word), sharer = spawn(wait_on_shared_word);
  while (futex(shared_word, FUTEX_WAKE, 1, 0, NULL, 0) == 0) usleep(100);
  CHECK(outcome(sharer) == 0);
  CHECK(futex(&gate, FUTEX_WAKE, 1, 0, NULL, 0) == 0);
  CHECK(kill(apart, SIGKILL) == 0 && outcome(apart) == -SIGKILL);
}

int main(void) {
  check_refusals();
  check_timeouts();
  check_between_processes();
  check_requeue_and_bitsets();
  return 0;
}

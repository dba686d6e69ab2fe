/* Threads add to shared counters with exclusives, with atomics, and under a lock that spins on WFE and YIELD.
 * A lost update, or a store-exclusive that outlives another thread's turn, leaves a counter short. */
#include "tests/programs/cpu/expect.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>

enum { THREADS = 4, ROUNDS = 3000 };

static uint64_t single, guarded;
static _Alignas(16) uint64_t pair[2];
static atomic_uint_fast64_t atomic;
static atomic_flag lock;

/* The delay makes it likely that a turn ends while the monitor is held. */
static void add_to_single(void) {
  __asm__ volatile("1: ldaxr x0, [%0]; mov x2, #9; 2: subs x2, x2, #1; b.ne 2b;"
                   "add x0, x0, #1; stlxr w1, x0, [%0]; cbnz w1, 1b" ::"r"(&single)
                   : "x0", "x1", "x2", "cc", "memory");
}

static void add_to_pair(void) {
  __asm__ volatile(
      "1: ldxp x0, x2, [%0]; add x0, x0, #1; add x2, x2, #2; stxp w1, x0, x2, [%0]; cbnz w1, 1b" ::"r"(pair)
      : "x0", "x1", "x2", "memory");
}

static void *add(void *unused) {
  for (int i = 0; i < ROUNDS; i++) {
    add_to_single();
    add_to_pair();
    atomic++;
    while (atomic_flag_test_and_set(&lock)) __asm__ volatile("yield; sevl; wfe");
    guarded++;
    atomic_flag_clear(&lock);
  }
  return unused;
}

int main(void) {
  pthread_t threads[THREADS];
  for (int i = 0; i < THREADS; i++) EXPECT(pthread_create(&threads[i], NULL, add, NULL) == 0);
  for (int i = 0; i < THREADS; i++) EXPECT(pthread_join(threads[i], NULL) == 0);
  const uint64_t total = THREADS * ROUNDS;
  EXPECT(single == total && pair[0] == total && pair[1] == 2 * total && atomic == total && guarded == total);
  puts("ok");
}

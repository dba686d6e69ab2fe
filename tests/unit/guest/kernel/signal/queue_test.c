#include "guest/kernel/signal/queue.h"

#include "tests/unit/test.h"

#include <signal.h>

TEST(faults_come_first_then_low_numbers_then_old_entries) {
  struct signal_queue queue = {0};
  const int sent[] = {40, SIGINT, 40, SIGSEGV, 35}, taken_order[] = {3, 1, 4, 0, 2};
  for (int i = 0; i < 5; i++)
    signal_queue_add(&queue, &(struct guest_siginfo){.signal = sent[i], .error = i});
  struct guest_siginfo info;
  ck_assert(!signal_queue_take(&queue, SIGNAL_BIT(SIGHUP), &info));
  for (int i = 0; i < 5; i++) {
    ck_assert(signal_queue_take(&queue, UINT64_MAX, &info));
    ck_assert_int_eq(info.error, taken_order[i]);
  }
  ck_assert_uint_eq(queue.set, 0);
}

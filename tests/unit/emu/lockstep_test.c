/* The rota that shares consumers among threads, and the lockstep that keeps to it. */
#include "emu/machine/lockstep.h"
#include "emu/machine/rota.h"
#include "tests/unit/test.h"

enum { WORKER, PRODUCER, NONE = -1 };

static int take_supply(struct rota *rota, unsigned thread, struct supply supply) {
  struct turn turn;
  if (!rota_begin_turn(rota, thread, supply, &turn)) return NONE;
  turn.next = supply.published;
  rota_end_turn(rota, &turn);
  return (int)turn.consumer;
}

static int run_turn(struct rota *rota, unsigned thread, uint64_t published) {
  return take_supply(rota, thread, (struct supply){.published = published});
}

TEST(consumers_stay_with_a_thread_that_is_a_little_behind) {
  struct rota *rota = rota_create(3, 2);
  ck_assert_int_eq(run_turn(rota, PRODUCER, 2), 1);
  ck_assert_int_eq(run_turn(rota, PRODUCER, 2), NONE);
  ck_assert_uint_eq(rota_least_consumed(rota), 0);
  ck_assert_int_eq(run_turn(rota, WORKER, 2), 0);
  ck_assert_int_eq(run_turn(rota, WORKER, 2), 2);
  ck_assert_uint_eq(rota_least_consumed(rota), 2);
  rota_destroy(rota);
}

TEST(in_a_drain_a_little_behind_is_enough_but_one_batch_is_not) {
  struct rota *rota = rota_create(3, 2);
  ck_assert_int_eq(run_turn(rota, PRODUCER, 1), 1);
  ck_assert_int_eq(take_supply(rota, PRODUCER, (struct supply){1, true}), NONE);
  ck_assert_int_eq(run_turn(rota, PRODUCER, 2), 1);
  ck_assert_int_eq(take_supply(rota, PRODUCER, (struct supply){2, true}), 0);
  ck_assert_int_eq(take_supply(rota, PRODUCER, (struct supply){2, true}), NONE);
  rota_destroy(rota);
}

TEST(an_idle_thread_relieves_one_that_is_far_behind_but_leaves_it_work) {
  struct rota *rota = rota_create(3, 2);
  ck_assert_int_eq(run_turn(rota, PRODUCER, 30), 1);
  ck_assert_int_eq(run_turn(rota, PRODUCER, 30), 0);
  ck_assert_int_eq(run_turn(rota, PRODUCER, 30), NONE);
  ck_assert_int_eq(run_turn(rota, WORKER, 31), 2);
  ck_assert_int_eq(run_turn(rota, WORKER, 31), NONE);
  ck_assert_int_eq(run_turn(rota, PRODUCER, 31), 0);
  ck_assert_int_eq(run_turn(rota, PRODUCER, 31), 1);
  rota_send_home(rota);
  ck_assert_int_eq(run_turn(rota, WORKER, 32), 0);
  rota_destroy(rota);
}

/* It is as slow as its `effort`, so that consumers move between threads. */
struct listener {
  uint64_t next, effort;
  bool is_confused;
};

static void listen_to(void *context, const struct batch *batch) {
  struct listener *listener = context;
  uint64_t expected = listener->next;
  for (volatile uint64_t i = 0; i < listener->effort;) i++;
  listener->is_confused |= batch->steps[0].instruction.pc != expected || listener->next++ != expected;
}

TEST_EACH(every_consumer_has_every_batch_once_and_in_order, 4) {
  struct listener listeners[5];
  struct consumer consumers[COUNT_OF(listeners)];
  for (size_t i = 0; i < COUNT_OF(listeners); i++) {
    listeners[i] = (struct listener){.effort = 1000 * (i % 3)};
    consumers[i] = (struct consumer){.context = &listeners[i], .consume = listen_to};
  }
  struct lockstep *lockstep = lockstep_create(consumers, COUNT_OF(consumers), round + 1);
  struct batch *draft = lockstep_draft(lockstep);
  draft->step_count = 1;
  for (uint64_t sent = 0, stretch = 1; stretch < 300; stretch *= 2) {
    for (uint64_t i = 0; i < stretch; i++) {
      draft->steps[0].instruction.pc = sent++;
      lockstep_publish(lockstep);
    }
    lockstep_drain(lockstep);
    for (size_t i = 0; i < COUNT_OF(listeners); i++)
      ck_assert(listeners[i].next == sent && !listeners[i].is_confused);
  }
  lockstep_destroy(lockstep);
}

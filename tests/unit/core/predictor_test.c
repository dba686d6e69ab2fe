#include "core/branch/predictor.h"
#include "lib/random.h"
#include "tests/unit/core/rig.h"
#include "tests/unit/test.h"

#include <stdlib.h>

static struct predictor *start(void) {
  struct core_config config = rig_config();
  struct predictor *predictor = xcalloc(1, sizeof *predictor);
  predictor_init(predictor, &config.branch);
  return predictor;
}

static void stop(struct predictor *predictor) {
  predictor_free(predictor);
  free(predictor);
}

static bool misses_direction(struct predictor *predictor, uint64_t pc, bool taken) {
  return predictor_judge(predictor, pc, BRANCH_CONDITIONAL, taken, taken ? 0x9000 : pc + 4) != PREDICTED;
}

TEST(each_hash_is_its_length_of_history_folded) {
  static const unsigned lengths[] = {0, 3, 4, 6, 8, 10, 14, 19, 26, 36, 49, 67, 91, 125, 170, 232};
  struct predictor *predictor = start();
  struct random random = {1};
  bool outcomes[600];
  for (unsigned count = 0; count < COUNT_OF(outcomes); count++) {
    outcomes[count] = random_below(&random, 2);
    perceptron_predict_and_learn(&predictor->perceptron, 0, outcomes[count]);
    for (unsigned table = 0; table < PERCEPTRON_TABLES; table++) {
      unsigned folded = 0;
      for (unsigned age = 0; age < lengths[table] && age <= count; age++)
        folded ^= outcomes[count - age] << age % PERCEPTRON_INDEX_BITS;
      if (predictor->perceptron.hashes[table / 8].folded[table % 8] != folded)
        ck_abort_msg("table %u is wrong after %u outcomes", table, count + 1);
    }
  }
  stop(predictor);
}

TEST(a_long_loop_is_learnt_with_its_exit) {
  struct predictor *predictor = start();
  unsigned late_misses = 0;
  for (int pass = 0; pass < 300; pass++)
    for (int i = 0; i < 100; i++) late_misses += misses_direction(predictor, 0x1000, i < 99) && pass >= 200;
  ck_assert_uint_eq(late_misses, 0);
  stop(predictor);
}

TEST(a_coin_is_missed_half_the_time_and_its_echo_is_learnt) {
  struct predictor *predictor = start();
  struct random random = {2};
  unsigned coin = 0, echo = 0;
  for (int i = 0; i < 20000; i++) {
    bool heads = random_below(&random, 2);
    coin += misses_direction(predictor, 0x1000, heads);
    echo += misses_direction(predictor, 0x1234, heads);
  }
  ck_assert(coin > 9500 && coin < 10500);
  ck_assert_uint_lt(echo, 400);
  stop(predictor);
}

TEST_EACH(the_btb_holds_eight_branches_a_set, 2) {
  struct predictor *predictor = start();
  for (int pass = 0; pass < 2; pass++)
    for (int i = 0; i < 8 + round; i++)
      ck_assert_int_eq(predictor_judge(predictor, i * 4096, BRANCH_JUMP, true, 0x100),
                       pass && !round ? PREDICTED : WRONG_UNTIL_DECODE);
  stop(predictor);
}

TEST(the_return_stack_keeps_the_latest_64_calls) {
  struct predictor *predictor = start();
  predictor_judge(predictor, 0x8004, BRANCH_RETURN, true, 0);
  for (int depth = 1; depth <= 70; depth++) predictor_judge(predictor, depth * 64, BRANCH_CALL, true, 0x100);
  for (int depth = 70; depth >= 1; depth--)
    ck_assert_int_eq(predictor_judge(predictor, 0x8004, BRANCH_RETURN, true, depth * 64 + 4),
                     depth > 6 ? PREDICTED : WRONG_UNTIL_EXECUTE);
  stop(predictor);
}

TEST(an_indirect_target_follows_the_branches_before_it) {
  struct predictor *predictor = start();
  unsigned late_misses = 0;
  for (int i = 0; i < 100; i++) {
    misses_direction(predictor, 0x1000, i % 3 == 0);
    late_misses +=
        predictor_judge(predictor, 0x2000, BRANCH_INDIRECT_JUMP, true, i % 3 * 64) != PREDICTED && i >= 20;
  }
  ck_assert_uint_eq(late_misses, 0);
  stop(predictor);
}

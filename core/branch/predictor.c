#include "core/branch/predictor.h"

#include <stdlib.h>

/* A trace does not give an instruction's length, so a return may land this far past its call. */
enum { LONGEST_CALL = 15 };
enum { INDIRECT_HISTORY_MASK = 0xfff };

void predictor_init(struct predictor *predictor, const struct branch_config *config) {
  assoc_init(&predictor->btb, config->btb_sets * config->btb_ways, config->btb_ways);
  predictor->indirect_count = config->indirect_targets;
  predictor->indirect_targets = xcalloc(config->indirect_targets, sizeof *predictor->indirect_targets);
  predictor->call_capacity = config->return_stack;
  predictor->calls = xcalloc(config->return_stack, sizeof *predictor->calls);
  perceptron_init(&predictor->perceptron);
}

void predictor_free(struct predictor *predictor) {
  assoc_free(&predictor->btb);
  free(predictor->indirect_targets);
  free(predictor->calls);
}

/* Each of these returns whether it had the target, and learns it. */

static inline bool btb_knows(struct predictor *predictor, uint64_t pc, uint64_t target) {
  struct assoc_entry *set = assoc_set(&predictor->btb, pc >> 2);
  if (unlikely(!assoc_touch(&predictor->btb, set, pc))) {
    assoc_insert(&predictor->btb, set, pc, target);
    return false;
  }
  bool known = set->value == target;
  set->value = target;
  return known;
}

static bool indirect_table_knows(struct predictor *predictor, uint64_t pc, uint64_t target) {
  uint32_t hash = pc >> 2 ^ (predictor->directions & INDIRECT_HISTORY_MASK);
  uint64_t *entry = &predictor->indirect_targets[hash % (uint32_t)predictor->indirect_count];
  bool known = *entry == target;
  *entry = target;
  return known;
}

static bool return_stack_knows(struct predictor *predictor, uint64_t target) {
  if (predictor->call_depth == 0) return false;
  predictor->call_depth--;
  predictor->call_top = (predictor->call_top ? predictor->call_top : predictor->call_capacity) - 1;
  return target - predictor->calls[predictor->call_top] - 1 < LONGEST_CALL;
}

static void push_call(struct predictor *predictor, uint64_t pc) {
  predictor->calls[predictor->call_top++] = pc;
  if (predictor->call_top == predictor->call_capacity) predictor->call_top = 0;
  predictor->call_depth += predictor->call_depth < predictor->call_capacity;
}

static enum verdict judge_conditional(struct predictor *predictor, uint64_t pc, bool taken, uint64_t target) {
  bool right_way = perceptron_predict_and_learn(&predictor->perceptron, pc, taken) == taken;
  bool has_target = !taken || btb_knows(predictor, pc, target);
  predictor->directions = predictor->directions << 1 | taken;
  if (!right_way) return WRONG_UNTIL_EXECUTE;
  return has_target ? PREDICTED : WRONG_UNTIL_DECODE;
}

static enum verdict judge_unconditional(struct predictor *predictor, uint64_t pc, enum branch_kind kind,
                                        uint64_t target) {
  perceptron_predict_and_learn(&predictor->perceptron, pc, true);
  if (kind == BRANCH_CALL || kind == BRANCH_INDIRECT_CALL) push_call(predictor, pc);
  if (kind == BRANCH_JUMP || kind == BRANCH_CALL)
    return btb_knows(predictor, pc, target) ? PREDICTED : WRONG_UNTIL_DECODE;
  bool recognised = btb_knows(predictor, pc, 0);
  bool has_target = kind == BRANCH_RETURN ? return_stack_knows(predictor, target)
                                          : indirect_table_knows(predictor, pc, target);
  return recognised && has_target ? PREDICTED : WRONG_UNTIL_EXECUTE;
}

enum verdict predictor_judge(struct predictor *predictor, uint64_t pc, enum branch_kind kind, bool taken,
                             uint64_t target) {
  return kind == BRANCH_CONDITIONAL ? judge_conditional(predictor, pc, taken, target)
                                    : judge_unconditional(predictor, pc, kind, target);
}

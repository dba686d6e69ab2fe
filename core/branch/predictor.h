/* Branch prediction: the perceptron for directions; a BTB, an indirect-target table and a return stack for
 * targets. Fetch learns from the BTB that an instruction is a branch, so it follows none that the BTB
 * lacks. */
#pragma once

#include "core/branch/perceptron.h"
#include "core/config.h"
#include "core/instruction.h"
#include "lib/assoc.h"

struct predictor {
  struct assoc btb;
  uint64_t *indirect_targets, indirect_count;
  uint64_t directions; /* of the latest conditional branches */
  uint64_t *calls;     /* the return stack, a ring that overwrites its oldest */
  uint32_t call_capacity, call_top, call_depth;
  struct perceptron perceptron;
};

/* The memory must be zero. */
void predictor_init(struct predictor *predictor, const struct branch_config *config);
void predictor_free(struct predictor *predictor);

/* Predicts a branch, learns from what it did, and says how the prediction fared. */
enum verdict predictor_judge(struct predictor *predictor, uint64_t pc, enum branch_kind kind, bool taken,
                             uint64_t target);

/* A branch waits here until the next instruction shows where it went. */
struct pending_branch {
  uint64_t pc;
  enum branch_kind kind; /* BRANCH_NONE if the latest instruction was not one */
};

static inline struct pending_branch pending_branch_of(const struct instruction *instruction) {
  return (struct pending_branch){instruction->pc, instruction->operation.branch_kind};
}

static inline bool pending_branch_was_taken(struct pending_branch branch, const struct instruction *next) {
  return next->follows_taken_branch | (branch.kind != BRANCH_CONDITIONAL);
}

static inline enum verdict predictor_resolve(struct predictor *predictor, struct pending_branch branch,
                                             const struct instruction *next) {
  return predictor_judge(predictor, branch.pc, branch.kind, pending_branch_was_taken(branch, next), next->pc);
}

/* Branch prediction: the perceptron for directions; a BTB, an indirect-target table and a return stack for
 * targets. Fetch learns from the BTB that an instruction is a branch, so it follows none that the BTB lacks.
 */
#pragma once

#include "core/branch/perceptron.h"
#include "core/config.h"
#include "lib/assoc.h"

enum verdict {
  PREDICTED,
  WRONG_UNTIL_DECODE, /* only a direct branch's target was missing */
  WRONG_UNTIL_EXECUTE,
};

struct predictor {
  struct assoc btb;
  uint64_t *indirect_targets, indirect_count;
  uint64_t directions; /* of the latest conditional branches */
  uint64_t *calls;     /* the return stack, a ring that overwrites its oldest */
  uint32_t call_capacity, call_top, call_depth;
  uint64_t branches, mispredictions;
  struct perceptron perceptron;
};

/* The memory must be zero. */
void predictor_init(struct predictor *predictor, const struct branch_config *config);
void predictor_free(struct predictor *predictor);

/* Predicts a branch, learns from what it did, and says how the prediction fared. */
enum verdict predictor_judge(struct predictor *predictor, uint64_t pc, enum branch_kind kind, bool taken,
                             uint64_t target);

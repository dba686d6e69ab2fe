#include "emu/machine/shared_predictor.h"

#include "core/branch/predictor.h"
#include "emu/machine/state.h"

#include <stdlib.h>
#include <string.h>

struct shared_predictor {
  struct pending_branch pending; /* the last instruction of the batch before */
  struct predictor predictor;
};

struct shared_predictor *shared_predictor_create(struct machine *const *machines, size_t count) {
  const struct branch_config *config = &machines[0]->config->core.branch;
  struct shared_predictor *shared = xcalloc(1, sizeof *shared);
  predictor_init(&shared->predictor, config);
  for (size_t i = 0; i < count; i++)
    if (memcmp(&machines[i]->config->core.branch, config, sizeof *config) == 0)
      core_take_verdicts(machines[i]->core);
  return shared;
}

void shared_predictor_destroy(struct shared_predictor *shared) {
  predictor_free(&shared->predictor);
  free(shared);
}

/* The branches are listed first, with no test that the host could mispredict. */
void shared_predictor_judge(struct shared_predictor *shared, struct batch *batch) {
  struct step *steps = batch->steps;
  uint16_t branches[BATCH_STEPS];
  unsigned count = 0, last = batch->step_count - 1;
  for (unsigned i = 0; i < last; i++) {
    branches[count] = i;
    count += steps[i].instruction.operation.branch_kind != BRANCH_NONE;
  }
  if (shared->pending.kind != BRANCH_NONE)
    steps->instruction.verdict = predictor_resolve(&shared->predictor, shared->pending, &steps->instruction);
  for (unsigned i = 0; i < count; i++) {
    struct instruction *branch = &steps[branches[i]].instruction, *next = &steps[branches[i] + 1].instruction;
    next->verdict = predictor_resolve(&shared->predictor, pending_branch_of(branch), next);
  }
  shared->pending = pending_branch_of(&steps[last].instruction);
}

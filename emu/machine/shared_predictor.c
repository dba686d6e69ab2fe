#include "emu/machine/shared_predictor.h"

#include "core/branch/predictor.h"
#include "emu/machine/state.h"

#include <stdlib.h>
#include <string.h>

struct core_predictor {
  struct pending_branch pending; /* the last instruction of the batch before */
  struct predictor predictor;
};

struct shared_predictor {
  struct core_predictor *current;
  unsigned count;
  struct core_predictor cores[];
};

struct shared_predictor *shared_predictor_create(struct machine *const *machines, size_t count) {
  const struct branch_config *config = &machines[0]->config->core.branch;
  unsigned cores = machines[0]->group.count;
  struct shared_predictor *shared = xcalloc(1, sizeof *shared + cores * sizeof *shared->cores);
  shared->current = shared->cores;
  shared->count = cores;
  for (unsigned core = 0; core < cores; core++) {
    predictor_init(&shared->cores[core].predictor, config);
    for (size_t i = 0; i < count; i++)
      if (memcmp(&machines[i]->config->core.branch, config, sizeof *config) == 0)
        core_take_verdicts(machines[i]->processors[core].core);
  }
  return shared;
}

void shared_predictor_destroy(struct shared_predictor *shared) {
  for (unsigned core = 0; core < shared->count; core++) predictor_free(&shared->cores[core].predictor);
  free(shared);
}

void shared_predictor_enter(struct shared_predictor *shared, unsigned core) {
  shared->current = &shared->cores[core];
}

/* The branches are listed first, with no test that the host could mispredict. */
void shared_predictor_judge(struct shared_predictor *shared, struct batch *batch) {
  struct core_predictor *own = shared->current;
  struct step *steps = batch->steps;
  uint16_t branches[BATCH_STEPS];
  unsigned count = 0, last = batch->step_count - 1;
  for (unsigned i = 0; i < last; i++) {
    branches[count] = i;
    count += steps[i].instruction.operation.branch_kind != BRANCH_NONE;
  }
  if (own->pending.kind != BRANCH_NONE)
    steps->instruction.verdict = predictor_resolve(&own->predictor, own->pending, &steps->instruction);
  for (unsigned i = 0; i < count; i++) {
    struct instruction *branch = &steps[branches[i]].instruction, *next = &steps[branches[i] + 1].instruction;
    next->verdict = predictor_resolve(&own->predictor, pending_branch_of(branch), next);
  }
  own->pending = pending_branch_of(&steps[last].instruction);
}

#include "emu/machine/shared_predictor.h"

#include "core/branch/predictor.h"
#include "core/memory/uncore.h"
#include "core/pipeline/decoded.h"
#include "emu/machine/state.h"

#include <stdlib.h>
#include <string.h>

struct core_predictor {
  struct pending_branch pending; /* the last instruction of the batch before */
  struct predictor predictor;
  struct decoded_buffer decoded_buffer;
};

struct shared_predictor {
  struct core_predictor *current;
  unsigned count;
  bool timed; /* the decoded buffer has only time to give */
  struct core_predictor cores[];
};

static bool fetch_alike(const struct core_config *a, const struct core_config *b) {
  return memcmp(&a->branch, &b->branch, sizeof a->branch) == 0 &&
         a->pipeline.decoded_windows == b->pipeline.decoded_windows;
}

struct shared_predictor *shared_predictor_create(struct machine *const *machines, size_t count) {
  const struct core_config *config = &machines[0]->config->core;
  unsigned cores = machines[0]->group.count;
  struct shared_predictor *shared = xcalloc(1, sizeof *shared + cores * sizeof *shared->cores);
  shared->current = shared->cores;
  shared->count = cores;
  for (unsigned core = 0; core < cores; core++) {
    predictor_init(&shared->cores[core].predictor, &config->branch);
    shared->cores[core].decoded_buffer = decoded_buffer_of_size(config->pipeline.decoded_windows);
    for (size_t i = 0; i < count; i++)
      if (fetch_alike(&machines[i]->config->core, config))
        core_take_verdicts(machines[i]->processors[core].core);
  }
  for (size_t i = 0; i < count; i++) shared->timed |= machines[i]->uncore->timed;
  return shared;
}

void shared_predictor_destroy(struct shared_predictor *shared) {
  for (unsigned core = 0; core < shared->count; core++) {
    predictor_free(&shared->cores[core].predictor);
    decoded_buffer_free(&shared->cores[core].decoded_buffer);
  }
  free(shared);
}

void shared_predictor_enter(struct shared_predictor *shared, unsigned core) {
  shared->current = &shared->cores[core];
}

/* The branches are listed first, with no test that the host could mispredict. */
static void judge_branches(struct core_predictor *own, struct batch *batch) {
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

/* Likewise the windows. To ask again for the latest one changes nothing. */
static void judge_windows(struct decoded_buffer buffer, struct batch *batch) {
  struct instruction *firsts[BATCH_STEPS];
  unsigned count = 0;
  uint64_t window = UINT64_MAX;
  for (struct step *step = batch->steps; step < batch->steps + batch->step_count; step++) {
    step->instruction.needs_decoding = false;
    firsts[count] = &step->instruction;
    count += step->instruction.pc >> WINDOW_BITS != window;
    window = step->instruction.pc >> WINDOW_BITS;
  }
  for (unsigned i = 0; i < count; i++)
    firsts[i]->needs_decoding = !decoded_buffer_touch(&buffer, firsts[i]->pc >> WINDOW_BITS);
}

void shared_predictor_judge(struct shared_predictor *shared, struct batch *batch) {
  judge_branches(shared->current, batch);
  if (shared->timed) judge_windows(shared->current->decoded_buffer, batch);
}

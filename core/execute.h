/* core_execute for the two common kinds of instruction, to be inlined in a machine's hot loop. */
#pragma once

#include "core/pipeline/passage.h"

struct core {
  bool timed, takes_verdicts;
  struct pending_branch branch;
  uint64_t branches, mispredictions;
  struct caches caches;
  struct predictor predictor;
  struct decoded_buffer decoded_buffer;
  struct pipeline pipeline; /* unused when untimed */
  struct uncore *own_uncore;
};

/* Asks its own decoded buffer. */
bool core_must_decode(struct core *core, uint64_t pc);

static ALWAYS_INLINE void core_resolve_branch(struct core *core, const struct instruction *next) {
  enum verdict verdict =
      likely(core->takes_verdicts) ? next->verdict : predictor_resolve(&core->predictor, core->branch, next);
  core->branches++;
  core->mispredictions += verdict != PREDICTED;
  if (likely(core->timed))
    front_end_follow_branch(&core->pipeline.front, verdict, pending_branch_was_taken(core->branch, next),
                            core->pipeline.completed);
  core->branch.kind = BRANCH_NONE;
}

/* Ends the branch before an instruction, and fetches it. Returns whether it is to be timed. */
static ALWAYS_INLINE bool core_begin(struct core *core, const struct instruction *instruction) {
  if (core->branch.kind != BRANCH_NONE) core_resolve_branch(core, instruction);
  core->branch = pending_branch_of(instruction);
  if (unlikely(!core->timed)) return false;
  if (pipeline_in_window(&core->pipeline, instruction->pc)) return true;
  bool needs_decoding =
      likely(core->takes_verdicts) ? instruction->needs_decoding : core_must_decode(core, instruction->pc);
  pipeline_enter_window(&core->pipeline, &core->caches, instruction->pc, needs_decoding);
  return true;
}

static ALWAYS_INLINE void core_execute_plain(struct core *core, const struct instruction *instruction) {
  if (core_begin(core, instruction)) pipeline_execute_plain(&core->pipeline, &instruction->operation);
}

static ALWAYS_INLINE void core_access_untimed(struct core *core, const struct memory_access *access) {
  translation_untimed(&core->caches, &access->route);
  caches_access(&core->caches, access, access->reads, 0);
}

static ALWAYS_INLINE void core_execute_access(struct core *core, const struct instruction *instruction,
                                              const struct memory_access *access) {
  struct pipeline *pipeline = &core->pipeline;
  const struct operation *operation = &instruction->operation;
  if (!core_begin(core, instruction)) core_access_untimed(core, access);
  else if (!access->writes)
    pipeline_execute_memory(pipeline, &core->caches, operation, access, 1, true, false);
  else if (!access->reads)
    pipeline_execute_memory(pipeline, &core->caches, operation, access, 1, false, true);
  else pipeline_execute_mixed(pipeline, operation, access, 1, &core->caches);
}

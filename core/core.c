#include "core/core.h"

#include "core/execute.h"
#include "core/memory/uncore.h"

#include <stdlib.h>

struct core *core_create_on(struct uncore *uncore, const struct core_config *config) {
  struct core *core = xcalloc(1, sizeof *core);
  core->timed = uncore->timed;
  caches_init(&core->caches, config, uncore);
  predictor_init(&core->predictor, &config->branch);
  core->decoded_buffer = decoded_buffer_of_size(config->pipeline.decoded_windows);
  if (core->timed) pipeline_init(&core->pipeline, config);
  return core;
}

struct core *core_create(const struct core_config *config, bool timed) {
  struct uncore *uncore = uncore_create(config, timed, 1);
  struct core *core = core_create_on(uncore, config);
  core->own_uncore = uncore;
  return core;
}

void core_destroy(struct core *core) {
  if (!core) return;
  caches_free(&core->caches);
  predictor_free(&core->predictor);
  decoded_buffer_free(&core->decoded_buffer);
  pipeline_free(&core->pipeline);
  uncore_destroy(core->own_uncore);
  free(core);
}

void core_take_verdicts(struct core *core) { core->takes_verdicts = true; }

OUT_OF_LINE bool core_must_decode(struct core *core, uint64_t pc) {
  return !decoded_buffer_touch(&core->decoded_buffer, pc >> WINDOW_BITS);
}

static OUT_OF_LINE struct code_block fetch_block(struct core *core, const struct instruction *first,
                                                 uint64_t block, const struct translation_route *route) {
  if (core->branch.kind != BRANCH_NONE) core_resolve_branch(core, first);
  if (core->timed) return pipeline_enter_block(&core->pipeline, &core->caches, block, route);
  struct code_block fetched;
  translation_untimed(&core->caches, route);
  caches_fetch(&core->caches, block, 0, &fetched);
  return fetched;
}

/* A block that is at hand takes no time of its own. Were its page still in flight, the block that missed on
 * it would hold the decoder up already. */
struct code_block core_enter_block(struct core *core, const struct instruction *first, uint64_t physical_pc,
                                   const struct translation_route *route) {
  uint64_t block = physical_pc >> BLOCK_BITS;
  struct code_block fetched;
  if (route->depth == TRANSLATED_AT_ONCE && caches_refetch(&core->caches, block, &fetched)) return fetched;
  return fetch_block(core, first, block, route);
}

static OUT_OF_LINE void execute_rare(struct core *core, const struct instruction *instruction,
                                     const struct memory_access *accesses, unsigned count) {
  if (count == 0) {
    core_execute_plain(core, instruction);
  } else if (core_begin(core, instruction)) {
    pipeline_execute_mixed(&core->pipeline, &instruction->operation, accesses, count, &core->caches);
  } else {
    for (int reads = 1; reads >= 0; reads--) /* in the pipeline's order */
      for (unsigned i = 0; i < count; i++)
        if (accesses[i].reads == reads) core_access_untimed(core, &accesses[i]);
  }
}

void core_execute(struct core *core, const struct instruction *instruction,
                  const struct memory_access *accesses, unsigned access_count) {
  if (access_count == 1) core_execute_access(core, instruction, accesses);
  else execute_rare(core, instruction, accesses, access_count);
}

void core_trap(struct core *core, uint64_t cycles) {
  if (core->timed) pipeline_pause(&core->pipeline, CYCLES_KERNEL, cycles);
}

void core_stall(struct core *core, uint64_t cycles) {
  if (cycles) core_trap(core, cycles);
}

uint64_t core_now(const struct core *core) { return core->pipeline.retired; }

void core_idle_until(struct core *core, uint64_t cycle) {
  if (core->timed && cycle > core_now(core))
    pipeline_pause(&core->pipeline, CYCLES_IDLE, cycle - core_now(core));
}

void core_mark_block(struct core *core, uint64_t physical_pc, uint16_t marks) {
  caches_mark(&core->caches, physical_pc >> BLOCK_BITS, marks);
}

void core_clear_marks(struct core *core) { caches_clear_marks(&core->caches); }

struct core_counts core_read_counts(const struct core *core) {
  const struct caches *caches = &core->caches;
  struct core_counts counts = {.branches = core->branches,
                               .mispredictions = core->mispredictions,
                               .l1i_misses = caches->l1i.load_misses,
                               .l1d_load_misses = caches->l1d.load_misses,
                               .l2_load_misses = caches->l2.load_misses,
                               .llc_load_misses = caches->llc.load_misses,
                               .coherence_misses = caches->coherence_misses};
  pipeline_read_cycles(&core->pipeline, &counts);
  return counts;
}

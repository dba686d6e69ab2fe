/* An out-of-order core with its caches, branch predictor and DRAM.
 *
 * What the caches and predictors hold follows program order alone; time is worked out on top, once for each
 * instruction. The core knows nothing of TLBs: it is told which way each translation went. */
#pragma once

#include "core/config.h"
#include "core/instruction.h"
#include "core/route.h"

/* The part of a load or store that lies in one page. It may span cache blocks. */
struct memory_access {
  uint64_t physical;
  uint16_t size;
  bool reads, writes; /* an atomic does both */
  struct translation_route route;
};

/* An L1i or L2 block carries 16 marks, which leave with it and are copied from the L2 to the L1i. */
struct code_block {
  uint16_t marks;
  bool filled; /* it has just come into the L1i */
};

struct core;

/* The LLC and DRAM of 1 to 64 cores. With `timed` false they keep the same state and counts, and no cycles.
 * Its cores are used by one host thread at a time, and are destroyed together. */
struct uncore;
struct uncore *uncore_create(const struct core_config *config, bool timed, unsigned cores);
void uncore_destroy(struct uncore *uncore);

struct core *core_create_on(struct uncore *uncore, const struct core_config *config);

/* A lone core, with an uncore of its own. */
struct core *core_create(const struct core_config *config, bool timed);
void core_destroy(struct core *core);

/* From now on each instruction brings the verdicts of a branch predictor and a decoded buffer like the
 * core's. */
void core_take_verdicts(struct core *core);

/* Fetch moves to another block, or starts again after a trap. Call it before core_execute of `first`. */
struct code_block core_enter_block(struct core *core, const struct instruction *first, uint64_t physical_pc,
                                   const struct translation_route *route);

void core_execute(struct core *core, const struct instruction *instruction,
                  const struct memory_access *accesses, unsigned access_count);

/* The kernel takes over: the pipeline drains, and `cycles` pass. */
void core_trap(struct core *core, uint64_t cycles);

/* The same, for what another core asks of this one. No cycles are no trap. */
void core_stall(struct core *core, uint64_t cycles);

/* The cycle in which its latest instruction retired, or its trap or idling ended; 0 when untimed. */
uint64_t core_now(const struct core *core);

/* It has nothing to run until `cycle`, if that is later than now. */
void core_idle_until(struct core *core, uint64_t cycle);

/* Adds marks to a block in the L1i, and in the L2 if it is there. Recency is left alone. */
void core_mark_block(struct core *core, uint64_t physical_pc, uint16_t marks);
void core_clear_marks(struct core *core);

/* Totals since the core was made. */
struct core_counts core_read_counts(const struct core *core);

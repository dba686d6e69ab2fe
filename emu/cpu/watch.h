/* The rare instructions that Unicorn must not run: narrow minimums and maximums, which it gets wrong, and
 * reads of RNDR, which our processor lacks and which Unicorn would serve from the host instead of the seed.
 * Few programs hold one, so only those pay for a hook that looks for them. */
#pragma once

#include "mmu/page_table.h"

struct watch {
  bool is_on;
  bool suspects[PAGE_BYTES]; /* by the PC's low bits */
};

bool watch_wants(uint32_t word);

/* Takes note of a block that has been translated. True if it holds such an instruction. */
bool watch_note_block(struct watch *watch, uint64_t pc, const uint32_t *words, unsigned count);

static inline size_t watch_slot(uint64_t pc) { return pc / sizeof(uint32_t) % PAGE_BYTES; }

/* False if no such instruction can be at this PC. */
static inline bool watch_suspects(const struct watch *watch, uint64_t pc) {
  return watch->suspects[watch_slot(pc)];
}

/* Keeps the L1Ds and L2s of several cores coherent. Many may hold a block clean, or one may write it.
 *
 * A block goes from one core to another through the LLC, and `llc.snoop_latency` is the time to ask for it.
 * The L1i takes no part, as on Arm, where software keeps it up to date. A lone core calls none of this. */
#pragma once

#include "core/memory/caches.h"

/* The L2 is about to read a block from the LLC. Returns the cycles that other cores add to that. */
uint64_t snoop_for_read(struct caches *caches, uint64_t block, uint64_t cycle);

/* Takes a block from all the other cores. Returns whether any had it. */
bool snoop_for_write(struct caches *caches, uint64_t block, uint64_t cycle);

/* A prefetcher leaves such a block alone, or it would rob a core of the line next to its own data. */
bool snoop_is_written_elsewhere(const struct caches *caches, uint64_t block);

/* A block has been displaced from the L1D or the L2. A dirty one from the L1D is on its way to the L2. */
void snoop_note_victim(struct caches *caches, const struct cache *from, struct assoc_entry victim);

/* The L1D has got a line from another core, for a miss in `cycle`. From now on its hits are timed here. */
void snoop_enter_contest(struct caches *caches, struct assoc_entry *line, uint64_t cycle);
uint64_t snoop_contested_hit(struct caches *caches, struct assoc_entry *line, uint64_t cycle);

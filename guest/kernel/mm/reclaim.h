/* Moving pages between frames, swap and files. All that is known of a page's use is in its Access and Dirty
 * bits: a page that they call clean is dropped unwritten. */
#pragma once

#include "guest/kernel/mm/page.h"

/* Runs the clock until `count` frames are free. False if it cannot. Any page but those just faulted on, and
 * any table, may be gone afterwards, so callers reserve first and look at the tables second. */
bool reclaim_reserve(struct memory *memory, uint64_t count);

/* Reads the page's stored copy into a reserved frame. False on an I/O error. */
bool reclaim_bring_in(struct memory *memory, struct page *page, uint64_t address);

/* Keeps a frame's contents in memory through the next faults, which the same instruction may cause. */
void reclaim_spare(struct memory *memory, uint64_t frame);

/* Writes a dirty page, and any that share a Dirty bit with it, to swap or its file, and clears those bits.
 * False if it cannot be written. */
bool reclaim_clean(struct memory *memory, struct page *page);

/* Frees frames that one translation maps, which is split first if it is huge. A file's page goes altogether.
 * A page stays if it is locked or cannot be written. */
void reclaim_evict(struct memory *memory, uint64_t frame, uint64_t bytes);

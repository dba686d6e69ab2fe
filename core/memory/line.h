/* What a cache knows of a block: the value of its assoc_entry. */
#pragma once

#include "lib/assoc.h"

/* Bits 0 to 31 are the low bits of the cycle in which the data arrives. The next 14 say how long its miss
 * took. */
enum { LINE_TOOK_SHIFT = 32, LONGEST_MISS = (1 << 14) - 1, LINE_MARKS_SHIFT = 48 };
#define LINE_POSTPONED BIT(46) /* its miss is yet to be timed */
#define LINE_DIRTY BIT(47)
#define LINE_MARKS (UINT64_MAX << LINE_MARKS_SHIFT)
#define LINE_CONTESTED BIT(LINE_MARKS_SHIFT) /* in the L1D, which has no marks: it came from another core */

/* An arrival that seems further off than this is long past. */
enum { LINE_HORIZON = 1 << 16 };

static inline bool line_is_dirty(const struct assoc_entry *line) { return line->value & LINE_DIRTY; }
static inline bool line_is_postponed(const struct assoc_entry *line) { return line->value & LINE_POSTPONED; }

/* Whether a hit in the L1D needs no more than line_ready. */
static inline bool line_is_plain(const struct assoc_entry *line) {
  return !(line->value & (LINE_POSTPONED | LINE_CONTESTED));
}

static inline uint16_t line_marks(const struct assoc_entry *line) { return line->value >> LINE_MARKS_SHIFT; }

static inline void line_set_arrival(struct assoc_entry *line, uint64_t missed, uint64_t arrival) {
  line->value = (line->value & (LINE_DIRTY | LINE_MARKS)) |
                min_u64(arrival - missed, LONGEST_MISS) << LINE_TOOK_SHIFT | (uint32_t)arrival;
}

/* When a hit at `cycle` has its data. An access that comes before the miss that installed the line would have
 * been the miss itself, so it waits no longer than that took. */
static inline uint64_t line_ready(const struct assoc_entry *line, uint64_t cycle) {
  uint32_t remaining = line->value - cycle;
  return cycle +
         (remaining < LINE_HORIZON ? min_u64(remaining, line->value >> LINE_TOOK_SHIFT & LONGEST_MISS) : 0);
}

/* What the core is told of a translation: the way that it went, from which its time follows. */
#pragma once

#include "lib/util.h"

enum translation_depth {
  TRANSLATED_AT_ONCE,
  TRANSLATED_BY_BUFFER, /* one beside the first level, so the STLB was not asked */
  TRANSLATED_BY_STLB,
  TRANSLATED_BY_WALK
};

struct translation_route {
  uint64_t page;        /* names the page, so that an access can wait for an earlier miss on it */
  uint8_t depth;        /* enum translation_depth */
  bool only_sets_dirty; /* the first level had the page; the rest of the route delays nothing but the write */
  uint16_t after_fetch; /* an answer looked up by PC is ready this many cycles after the fetch; else 0 */
  /* The rest matters only beyond the first level. */
  uint16_t extra_cycles; /* in buffers, and in the STLB's further tries */
  bool was_prefetched;   /* it waits if that prefetch is not done */
  uint8_t reference_count, prefetch_count;
  uint64_t references[5]; /* physical addresses that a walk read, in order; ChampSim's has a fifth */
  const struct translation_route *prefetches; /* those that this access sets off; it does not wait for them */
};

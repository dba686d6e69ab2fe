/* The way that one access went, from which its time and the report's counts follow. */
#pragma once

#include "mmu/walker.h"

enum { MOST_PREFETCHES = 8 };

struct prefetch {
  page_tag tag;
  struct walk walk; /* with no references if the STLB had the page */
};

struct translation {
  struct tlb_entry entry; /* as it was served; after a store, with Dirty */
  enum site site;
  enum site dirty_site;  /* how far a store had to go to set Dirty; SITE_CDTLB if no further than `site` */
  const char *server;    /* the structure that served it, as the coherence check names it */
  bool cdtlb_lacked_it;  /* for SITE_AHEAD: without the design it would have missed */
  bool was_prefetched;   /* so it may have to wait for the prefetch's walk */
  uint16_t after_fetch;  /* for SITE_AHEAD, if it was found by PC: cycles from the fetch to the answer */
  uint16_t extra_cycles; /* in structures beside the TLBs, and in trying further sizes */
  uint8_t prefetch_count;
  struct walk walk;                            /* if either site is SITE_WALK */
  struct prefetch prefetches[MOST_PREFETCHES]; /* those that this access set off */
};

/* Leaves the large members alone, since they are seldom used. */
static inline void translation_begin(struct translation *translation) {
  translation->dirty_site = SITE_CDTLB;
  translation->cdtlb_lacked_it = translation->was_prefetched = false;
  translation->after_fetch = translation->extra_cycles = translation->prefetch_count = 0;
}

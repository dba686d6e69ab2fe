/* PCAX's variants, and what it counts. docs/mechanism.md describes each. */
#pragma once

#include "lib/util.h"

enum pcax_table { PCAT1, PCAT2 };

enum pcat_index { PCAT_INDEX_BLOCK, PCAT_INDEX_PC };
enum pcat_create { PCAT_CREATE_PCAT1, PCAT_CREATE_BOTH };
enum pcat_shootdown { PCAT_SHOOTDOWN_VALID, PCAT_SHOOTDOWN_ANY };
enum pcat_context { PCAT_CONTEXT_FLUSH, PCAT_CONTEXT_ASID };
enum pcat_filter { PCAT_FILTER_NONE, PCAT_FILTER_ASID };
enum pcat2_refill { PCAT2_REFILL_FETCH, PCAT2_REFILL_MISS };
enum pcat2_replacement { PCAT2_PROTECTED, PCAT2_LRU };
enum rpa_lookup { RPA_BY_ADDRESS, RPA_BY_BASE };

struct pcax_config {
  uint64_t rpa_entries;
  uint64_t period; /* instructions between invalidations; 0 for never */
  enum pcat_index index;
  enum pcat_create create;
  enum pcat_shootdown shootdown;
  enum pcat_context context;
  enum pcat_filter filter;
  enum pcat2_refill refill;
  enum pcat2_replacement replacement;
  enum rpa_lookup rpa_lookup;
  bool couple_cdtlb, couple_stlb, retrain_on_hit;
};

/* Why the PCATs were emptied. */
enum pcax_flush { PCAX_FLUSH_SHOOTDOWN, PCAX_FLUSH_SWITCH, PCAX_FLUSH_PERIOD, PCAX_FLUSH_KINDS };

enum pcax_counter {
  PCAT_M,
  PCAT_HS,
  PCAT_HD,
  PCAX_FLUSHES,                                        /* one for each pcax_flush */
  PCAX_ENTRIES_LOST = PCAX_FLUSHES + PCAX_FLUSH_KINDS, /* likewise: what those flushes emptied */
};

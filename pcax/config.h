/* PCAX's sizes and variants, and what it counts. docs/mechanism.md describes each. */
#pragma once

#include "mmu/config.h"

enum pcat_index { PCAT_INDEX_BLOCK, PCAT_INDEX_PC };
enum pcat_create { PCAT_CREATE_PCAT1, PCAT_CREATE_BOTH };
enum pcat_shootdown { PCAT_SHOOTDOWN_VALID, PCAT_SHOOTDOWN_ANY };
enum pcat_context { PCAT_CONTEXT_FLUSH, PCAT_CONTEXT_ASID };
enum pcat2_refill { PCAT2_REFILL_FETCH, PCAT2_REFILL_MISS };
enum pcat2_replacement { PCAT2_PROTECTED, PCAT2_LRU };
enum rpa_lookup { RPA_BY_ADDRESS, RPA_BY_BASE };

struct pcax_config {
  struct geometry pcat1; /* no entries: the machine has no PCAX */
  struct geometry pcat2; /* no entries: no PCAT2 */
  uint64_t pcat1_latency, pcat2_latency;
  uint64_t rpa_entries;
  uint64_t period; /* instructions between invalidations; 0 for never */
  enum pcat_index index;
  enum pcat_create create;
  enum pcat_shootdown shootdown;
  enum pcat_context context;
  enum pcat2_refill refill;
  enum pcat2_replacement replacement;
  enum rpa_lookup rpa_lookup;
  bool couple_cdtlb, couple_stlb, retrain_on_hit;
};

/* Why the PCATs were emptied. */
enum pcax_flush { PCAX_FLUSH_SHOOTDOWN, PCAX_FLUSH_SWITCH, PCAX_FLUSH_PERIOD, PCAX_FLUSH_KINDS };

struct pcax_counts {
  struct traffic pcat1, pcat2;
  uint64_t flushes[PCAX_FLUSH_KINDS];
  uint64_t entries_lost[PCAX_FLUSH_KINDS]; /* PCAT1 and PCAT2 entries that those flushes emptied */
};

static inline bool pcax_present(const struct pcax_config *config) { return config->pcat1.entries > 0; }

/* PCAT entries, access-PCAT bits for caches with this many blocks in all, and the RPA buffer. */
uint64_t pcax_storage_bytes(const struct pcax_config *config, uint64_t code_blocks);

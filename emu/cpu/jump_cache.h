/* The host's code for a guest PC. Unicorn's own such cache is small, slow to ask, and emptied with its TLB.
 * This one outlasts switches between address spaces, and shootdowns of pages that hold no code. */
#pragma once

#include "emu/cpu/page_filter.h"
#include "mmu/page_table.h"
#include "mmu/shootdown.h"

enum { JUMP_CACHE_ENTRIES = 1 << 15, JUMP_CACHE_SPACES = 64 };

struct jump {
  uint64_t key; /* the PC, with the tag above it */
  void *code;
};

struct jump_cache {
  uint64_t tag;    /* names the epoch, the address space and the kind of block */
  uint64_t offset; /* keeps the same PC under different tags apart */
  uint64_t epoch;  /* to forget is to begin a new one */
  bool is_used;    /* in this epoch */
  bool has_huge_pages;
  uint64_t roots[JUMP_CACHE_SPACES];
  struct page_filter pages;
  struct jump entries[JUMP_CACHE_ENTRIES];
};

/* A zeroed cache is empty. This chooses the entries that the other calls see. */
void jump_cache_enter(struct jump_cache *cache, struct translation_base space, bool skipping);

void jump_cache_add(struct jump_cache *cache, uint64_t pc, pte_t descriptor, void *code);
void jump_cache_forget(struct jump_cache *cache);
void jump_cache_shootdown(struct jump_cache *cache, const struct shootdown *shootdown);

static inline struct jump *jump_cache_entry(struct jump_cache *cache, uint64_t pc) {
  return &cache->entries[(pc / sizeof(uint32_t) + cache->offset) % JUMP_CACHE_ENTRIES];
}

/* NULL if it is not known. */
static inline void *jump_cache_find(struct jump_cache *cache, uint64_t pc) {
  const struct jump *entry = jump_cache_entry(cache, pc);
  return entry->key == (pc | cache->tag) && !(pc >> ADDRESS_BITS) ? entry->code : NULL;
}

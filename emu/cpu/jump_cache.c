#include "emu/cpu/jump_cache.h"

#include <string.h>

enum {
  VIEWS = 2 * JUMP_CACHE_SPACES, /* each space has both kinds of block */
  EPOCHS = (1 << (64 - ADDRESS_BITS)) / VIEWS,
  VIEW_STRIDE = 7919,
  MOST_PAGES_SEARCHED = 512,
};

static void set_view(struct jump_cache *cache, uint64_t view) {
  cache->tag = (cache->epoch * VIEWS + view) << ADDRESS_BITS;
  cache->offset = view * VIEW_STRIDE;
}

void jump_cache_enter(struct jump_cache *cache, struct translation_base space, bool skipping) {
  unsigned slot = space.asid % JUMP_CACHE_SPACES;
  if (cache->roots[slot] != space.root) jump_cache_forget(cache);
  cache->roots[slot] = space.root;
  set_view(cache, 2 * slot + skipping);
}

void jump_cache_add(struct jump_cache *cache, uint64_t pc, pte_t descriptor, void *code) {
  if (pc >> ADDRESS_BITS) return;
  *jump_cache_entry(cache, pc) = (struct jump){pc | cache->tag, code};
  page_filter_add(&cache->pages, pc);
  cache->is_used = true;
  cache->has_huge_pages |= pte_span_bits(descriptor) != PAGE_BITS;
}

void jump_cache_forget(struct jump_cache *cache) {
  if (!cache->is_used) return;
  cache->is_used = cache->has_huge_pages = false;
  cache->pages = (struct page_filter){0};
  cache->epoch = (cache->epoch + 1) % EPOCHS;
  if (!cache->epoch) memset(cache->entries, 0, sizeof cache->entries);
  set_view(cache, (cache->tag >> ADDRESS_BITS) % VIEWS);
}

/* A shootdown of any of a huge page's bytes is one of them all. */
void jump_cache_shootdown(struct jump_cache *cache, const struct shootdown *shootdown) {
  uint64_t span = cache->has_huge_pages ? BIT(HUGE_BITS) : PAGE_BYTES;
  uint64_t start = shootdown->address & -span,
           end = (shootdown->address + shootdown->bytes + span - 1) & -span;
  bool may_hit = shootdown->scope == SHOOTDOWN_ADDRESS_SPACE || page_of(end - start) > MOST_PAGES_SEARCHED;
  for (uint64_t address = start; !may_hit && address < end; address += PAGE_BYTES)
    may_hit = page_filter_may_hold(&cache->pages, address);
  if (may_hit) jump_cache_forget(cache);
}

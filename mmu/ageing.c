#include "mmu/ageing.h"

/* Only a cached page can hide, so this is room for the largest TLBs many times over. */
enum { LISTED_PAGES = 1 << 16, LIST_WAYS = 8 };

static page_tag whole_page(page_tag page, pte_t live) {
  return tag_around(page, pte_span_bits(live) - PAGE_BITS);
}

void ageing_hide(struct mmu *mmu, page_tag page, pte_t live) {
  struct assoc *hidden = &mmu->shared->hidden_pages;
  if (!hidden->entries) assoc_init(hidden, LISTED_PAGES, LIST_WAYS);
  page_tag tag = whole_page(page, live);
  assoc_put(hidden, assoc_set(hidden, random_mix(tag)), tag, 0);
  mmu->counts.hidden++;
}

void ageing_reveal(struct mmu *mmu, page_tag page, pte_t live) {
  const struct assoc *hidden = &mmu->shared->hidden_pages;
  if (likely(!hidden->entries)) return;
  page_tag tag = whole_page(page, live);
  struct assoc_entry *set = assoc_set(hidden, random_mix(tag));
  /* If it is old again, the kernel has looked since, and did take it for cold. */
  mmu->counts.revealed += assoc_peek(hidden, set, tag) && pte_young(live);
  assoc_remove(hidden, set, tag);
}

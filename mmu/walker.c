#include "mmu/walker.h"

void walker_init(struct walker *walker, struct ram *ram, const struct geometry psc[PSC_LEVELS]) {
  *walker = (struct walker){.ram = ram};
  for (unsigned level = 0; level < PSC_LEVELS; level++)
    tlb_init(&walker->psc[level], psc[level], REPLACE_LRU);
}

void walker_free(struct walker *walker) {
  for (unsigned level = 0; level < PSC_LEVELS; level++) tlb_free(&walker->psc[level]);
}

static page_tag psc_tag(uint16_t asid, uint64_t address, unsigned level) {
  return tag_of(asid, address >> table_shift(level));
}

/* The three caches are read side by side. Returns the first level that must come from memory. */
static unsigned skip_cached_levels(struct walker *walker, uint16_t asid, uint64_t address, uint64_t *table) {
  unsigned first = 0;
  for (unsigned level = 0; level < PSC_LEVELS; level++) {
    pte_t cached = tlb_lookup(&walker->psc[level], psc_tag(asid, address, level)).pte;
    if (!cached) continue;
    *table = pte_frame(cached);
    first = level + 1;
  }
  return first;
}

pte_t walker_walk(struct walker *walker, struct translation_base base, uint64_t address, struct walk *walk) {
  uint64_t table = base.root;
  walk->reference_count = 0;
  walk->first_level = skip_cached_levels(walker, base.asid, address, &table);
  for (unsigned level = walk->first_level;; level++) {
    walk->references[walk->reference_count++] = page_table_slot(table, address, level);
    pte_t found = *walker_last_read(walker, walk);
    if (level == TABLE_LEVELS - 1) return pte_is_table(found) ? walker_view(walker, address, found) : 0;
    if (level == BLOCK_LEVEL && pte_valid(found) && pte_is_block(found))
      return walker_view(walker, address, pte_block_view(found, address));
    /* A stale PSC entry can lead into a frame that now holds anything. */
    if (!pte_is_table(found) || pte_frame(found) >= walker->ram->size) return 0;
    tlb_fill(&walker->psc[level], (struct tlb_entry){psc_tag(base.asid, address, level), found});
    table = pte_frame(found);
  }
}

void walker_hold(struct walker *walker, uint64_t address, pte_t *descriptor, pte_t found,
                 enum access_kind kind) {
  if (!pte_permits(found, kind) || pte_after(found, kind) == found) return;
  assert(walker->held_count < MAX_HELD_UPDATES);
  walker->held[walker->held_count++] =
      (struct held_update){tag_around(page_of(address), pte_span_bits(found) - PAGE_BITS), descriptor, kind};
}

/* Another machine's walker may have gone further, so bits are only ever set. */
void walker_commit(struct walker *walker) {
  for (const struct held_update *held = walker->held; held < walker->held + walker->held_count; held++)
    *held->descriptor = pte_after(*held->descriptor, held->kind);
  walker->held_count = 0;
}

void walker_shootdown(struct walker *walker, const struct shootdown *shootdown) {
  if (!shootdown->frees_tables && shootdown->scope != SHOOTDOWN_ADDRESS_SPACE) return;
  for (unsigned level = 0; level < PSC_LEVELS; level++)
    tlb_remove_pages(&walker->psc[level], shootdown->asid, shootdown_first(shootdown) >> table_shift(level),
                     shootdown_last(shootdown) >> table_shift(level));
}

#include "mmu/walker.h"

void walker_init(struct walker *walker, struct ram *ram, const struct geometry psc[PSC_LEVELS]) {
  *walker = (struct walker){.ram = ram};
  for (unsigned level = 0; level < PSC_LEVELS; level++) tlb_init(&walker->psc[level], psc[level]);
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
    const pte_t *cached = tlb_lookup(&walker->psc[level], psc_tag(asid, address, level));
    if (!cached) continue;
    *table = pte_frame(*cached);
    first = level + 1;
  }
  return first;
}

static pte_t *read_level(struct walker *walker, uint64_t table, uint64_t address, unsigned level,
                         struct walk *walk) {
  uint64_t slot = page_table_slot(table, address, level);
  walk->references[walk->reference_count++] = slot;
  return ram_at(walker->ram, slot);
}

static unsigned held_index(const struct walker *walker, uint64_t address) {
  unsigned i = 0;
  while (i < walker->held_count && walker->held[i].page != page_of(address)) i++;
  return i;
}

static void hold(struct walker *walker, uint64_t address, pte_t *descriptor, pte_t value) {
  unsigned i = held_index(walker, address);
  assert(i < MAX_HELD_UPDATES);
  if (i == walker->held_count) walker->held_count++;
  walker->held[i] = (struct held_update){page_of(address), descriptor, value};
}

pte_t walker_walk(struct walker *walker, struct translation_base base, uint64_t address,
                  enum access_kind kind, struct walk *walk) {
  walk->reference_count = 0;
  uint64_t table = base.root;
  unsigned level = skip_cached_levels(walker, base.asid, address, &table);
  for (; level < TABLE_LEVELS - 1; level++) {
    pte_t next = *read_level(walker, table, address, level, walk);
    /* A stale PSC entry can lead into a frame that now holds anything. */
    if (!pte_valid(next) || pte_frame(next) >= walker->ram->size) return 0;
    tlb_fill(&walker->psc[level], psc_tag(base.asid, address, level), next);
    table = pte_frame(next);
  }
  pte_t *descriptor = read_level(walker, table, address, level, walk);
  pte_t found = walker_view(walker, address, *descriptor);
  if (pte_permits(found, kind) && pte_after(found, kind) != found)
    hold(walker, address, descriptor, pte_after(found, kind));
  return found;
}

pte_t walker_view(const struct walker *walker, uint64_t address, pte_t in_table) {
  unsigned i = held_index(walker, address);
  return i < walker->held_count ? walker->held[i].value : in_table;
}

void walker_commit(struct walker *walker) {
  for (unsigned i = 0; i < walker->held_count; i++) {
    /* Another machine's walker may have gone further, so bits are only ever set. */
    pte_t *descriptor = walker->held[i].descriptor;
    *descriptor = pte_after(*descriptor, pte_hw_dirty(walker->held[i].value) ? ACCESS_STORE : ACCESS_LOAD);
  }
  walker->held_count = 0;
}

void walker_shootdown(struct walker *walker, const struct shootdown *shootdown) {
  for (unsigned level = 0; level < PSC_LEVELS; level++) {
    if (shootdown->scope == SHOOTDOWN_ADDRESS_SPACE)
      tlb_invalidate_asid(&walker->psc[level], shootdown->asid);
    else if (shootdown->frees_tables)
      tlb_invalidate(&walker->psc[level], psc_tag(shootdown->asid, shootdown->address, level));
  }
}

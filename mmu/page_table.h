/* Reading four-level tables in guest physical memory, and the notice that goes out when they change. */
#pragma once

#include "mmu/ram.h"

/* An address space as hardware knows it: what TTBR0 holds. */
struct translation_base {
  uint64_t root; /* physical address of the level-0 table */
  uint16_t asid;
};

static inline uint64_t page_table_slot(uint64_t table, uint64_t address, unsigned level) {
  return table + table_index(address, level) * sizeof(pte_t);
}

/* The live descriptor of an address: a valid block's, or else the one at level 3, valid or not. NULL if no
 * table holds one. */
static inline pte_t *page_table_find(const struct ram *ram, uint64_t root, uint64_t address) {
  if (unlikely(address >> ADDRESS_BITS)) return NULL;
  uint64_t table = root;
#pragma GCC unroll 3
  for (unsigned level = 0; level < TABLE_LEVELS - 1; level++) {
    pte_t *entry = ram_at(ram, page_table_slot(table, address, level));
    if (unlikely(!pte_is_table(*entry))) return level == BLOCK_LEVEL && pte_valid(*entry) ? entry : NULL;
    table = pte_frame(*entry);
  }
  return ram_at(ram, page_table_slot(table, address, TABLE_LEVELS - 1));
}

/* Its value, or 0. The frame is always that of the address's own 4 KB, so pte_translate serves every size. */
static inline pte_t page_table_read(const struct ram *ram, uint64_t root, uint64_t address) {
  if (unlikely(address >> ADDRESS_BITS)) return 0;
  uint64_t table = root;
#pragma GCC unroll 3
  for (unsigned level = 0; level < TABLE_LEVELS - 1; level++) {
    pte_t entry = *(pte_t *)ram_at(ram, page_table_slot(table, address, level));
    if (unlikely(!pte_is_table(entry)))
      return level == BLOCK_LEVEL && pte_valid(entry) ? pte_block_view(entry, address) : 0;
    table = pte_frame(entry);
  }
  return *(pte_t *)ram_at(ram, page_table_slot(table, address, TABLE_LEVELS - 1));
}

/* A valid descriptor of a run, with the Access and Dirty bits that hardware has set in any of the 16. */
static inline pte_t page_table_read_run(const pte_t *descriptor) {
  const pte_t *first = descriptor - (uintptr_t)descriptor / sizeof(pte_t) % RUN_PAGES;
  pte_t pte = *descriptor;
  for (const pte_t *other = first; other < first + RUN_PAGES; other++) {
    if (pte_young(*other)) pte = pte_mkyoung(pte);
    if (!pte_young(pte)) pte |= *other & PTE_AGED;
    if (pte_hw_dirty(*other)) pte = pte_mkhwdirty(pte);
  }
  return pte;
}

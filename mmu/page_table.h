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

/* The live level-3 descriptor of an address, valid or not; NULL if no table holds one. */
static inline pte_t *page_table_find(const struct ram *ram, uint64_t root, uint64_t address) {
  if (unlikely(address >> ADDRESS_BITS)) return NULL;
  uint64_t table = root;
#pragma GCC unroll 3
  for (unsigned level = 0; level < TABLE_LEVELS - 1; level++) {
    pte_t entry = *(pte_t *)ram_at(ram, page_table_slot(table, address, level));
    if (unlikely(!pte_valid(entry))) return NULL;
    table = pte_frame(entry);
  }
  return ram_at(ram, page_table_slot(table, address, TABLE_LEVELS - 1));
}

static inline pte_t page_table_read(const struct ram *ram, uint64_t root, uint64_t address) {
  const pte_t *descriptor = page_table_find(ram, root, address);
  return descriptor ? *descriptor : 0;
}

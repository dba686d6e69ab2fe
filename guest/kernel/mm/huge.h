/* Transparent huge pages: where they may be, and how they are split, joined and collapsed. */
#pragma once

#include "guest/kernel/mm/page.h"

/* The one size that --thp-size chooses. */
static inline uint64_t huge_bytes(const struct memory *memory) {
  return memory->config.thp_size == THP_64K ? RUN_BYTES : BLOCK_BYTES;
}

/* Whether the mapping could hold huge pages and has not opted out; and whether --thp gives it them too. */
bool huge_is_possible(const struct address_space *space, const struct mapping *mapping);
bool huge_is_enabled(const struct address_space *space, const struct mapping *mapping);

/* Whether the aligned huge page around `address` lies wholly in the mapping. */
bool huge_fits(const struct memory *memory, const struct mapping *mapping, uint64_t address);

/* Whether any does. */
static inline bool huge_has_room(const struct memory *memory, const struct mapping *mapping) {
  return huge_fits(memory, mapping, round_up(mapping->start, huge_bytes(memory)));
}

/* Notes for the report that the guest has asked for huge pages. Returns whether --thp allows any. */
bool huge_request(struct memory *memory);

/* Splits as little as will leave no translation across `address`. */
void huge_cut(struct address_space *space, uint64_t address);
void huge_cut_out(struct address_space *space, uint64_t start, uint64_t end); /* at both ends */

/* Splits one translation by one step: a block into runs, or a run into pages. */
void huge_split(struct address_space *space, uint64_t address);

/* Makes 4 KB pages, for good and in every address space, of the huge page that this one is or is part of. */
void huge_dissolve(struct memory *memory, struct page *page);

/* Called when a page's descriptor has been set alone. If it completes a run, the run is made again. */
void huge_try_fold(struct address_space *space, uint64_t address);

/* In collapse.c. The first is MADV_COLLAPSE, and returns 0 or a negative errno. The second is khugepaged,
 * whatever
 * --thp says, and returns how many pages it collapsed; it looks at every huge page that the range touches. */
int collapse_on_request(struct address_space *space, const struct mapping *piece);
uint64_t collapse_scan(struct address_space *space, uint64_t start, uint64_t end);

/* For --thp collapsed: a call has changed this range, or a fault has filled this page. */
void collapse_after_change(struct address_space *space, uint64_t start, uint64_t end);
void collapse_after_fault(struct address_space *space, const struct mapping *mapping, uint64_t address);

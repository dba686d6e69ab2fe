/* What a descriptor can be, as the kernel sees it.
 *
 *   0        nothing is there
 *   valid    a page, a run or a block, as in mmu/pte.h
 *   hidden   the same but for the valid bit, because its mapping is PROT_NONE. These two are "present"
 *   parked   the ticket of a private page that has been swapped out, in the upper bits */
#pragma once

#include "mmu/pte.h"

#define RUN_BYTES BIT(RUN_BITS)
#define BLOCK_BYTES BIT(HUGE_BITS)

/* Software bits. */
#define PTE_ZERO BIT(57) /* it maps the zero page or the huge zero page, which have no struct page */
#define PTE_HIDDEN BIT(58)

/* For powers of two. */
static inline uint64_t round_down(uint64_t value, uint64_t unit) { return value & -unit; }
static inline uint64_t round_up(uint64_t value, uint64_t unit) { return round_down(value + unit - 1, unit); }

static inline bool pte_present(pte_t pte) { return pte & (PTE_VALID | PTE_HIDDEN); }
static inline bool pte_parked(pte_t pte) { return pte && !pte_present(pte); }
static inline bool pte_is_zero_page(pte_t pte) { return pte & PTE_ZERO; }
static inline pte_t pte_for_ticket(uint64_t ticket) { return ticket << 2; }
static inline uint64_t pte_ticket(pte_t pte) { return pte >> 2; }
static inline pte_t pte_mkhidden(pte_t pte) { return (pte & ~PTE_VALID) | PTE_HIDDEN; }
static inline pte_t pte_mkvisible(pte_t pte) { return (pte & ~PTE_HIDDEN) | PTE_VALID; }

static inline pte_t pte_with_frame(pte_t pte, uint64_t frame) { return (pte & ~PTE_ADDRESS) | frame; }

/* The size of its translation. */
static inline uint64_t pte_bytes(pte_t pte) {
  return pte_present(pte) ? BIT(pte_span_bits(pte)) : PAGE_BYTES;
}

static inline pte_t pte_with_bytes(pte_t pte, uint64_t bytes) {
  pte &= ~(PTE_CONTIGUOUS | PTE_TABLE_OR_PAGE);
  return pte | (bytes == BLOCK_BYTES ? 0 : PTE_TABLE_OR_PAGE) | (bytes == RUN_BYTES ? PTE_CONTIGUOUS : 0);
}

/* The descriptor as the first page of its translation sees it. */
static inline pte_t pte_first(pte_t pte) { return pte & ~(pte_bytes(pte) - PAGE_BYTES); }

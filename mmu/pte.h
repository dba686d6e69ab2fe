/* VMSAv8-64 descriptors (4 KB granule, 48 bits, four levels), with the bits as arm64 Linux uses them.
 *
 *    56    55     54  53    52     51   47      12  11  10    7      6     1     0
 *  | aged soft | UXN PXN | contig DBM | address | nG | AF | AP[2] AP[1] | page  valid |
 *         dirty                                             rdonly user
 *
 * A translation covers a 4 KB page; a run of 16 pages, whose descriptors all have the Contiguous bit; or a
 * block of 2 MB, whose one descriptor is at level 2 and lacks the page bit.
 *
 *   DBM  AP[2]
 *    0     1     read-only
 *    1     1     writable and clean: the walker clears AP[2] on the first store
 *    1     0     writable and Dirty
 *
 * pte_x tests a value, and pte_mkx returns a changed one. */
#pragma once

#include "lib/util.h"

typedef uint64_t pte_t;

enum { PAGE_BITS = 12, PAGE_BYTES = 1 << PAGE_BITS };
enum { TABLE_LEVELS = 4, TABLE_INDEX_BITS = 9, TABLE_ENTRIES = 1 << TABLE_INDEX_BITS, ADDRESS_BITS = 48 };
enum { RUN_BITS = 16, RUN_PAGES = 1 << (RUN_BITS - PAGE_BITS), BLOCK_LEVEL = 2, HUGE_BITS = 21 };

/* Hardware bits. */
#define PTE_VALID BIT(0)
#define PTE_TABLE_OR_PAGE BIT(1)
#define PTE_USER BIT(6)
#define PTE_RDONLY BIT(7)
#define PTE_AF BIT(10)
#define PTE_NOT_GLOBAL BIT(11)
#define PTE_ADDRESS (BIT(ADDRESS_BITS) - PAGE_BYTES)
#define PTE_DBM BIT(51)
#define PTE_CONTIGUOUS BIT(52)
#define PTE_PXN BIT(53)
#define PTE_UXN BIT(54)

/* Software bit: keeps dirtiness while the kernel write-protects a page. */
#define PTE_SOFT_DIRTY BIT(55)
/* Software bit: Access was cleared with no shootdown, so a cached copy may still be young. */
#define PTE_AGED BIT(56)

enum access_kind { ACCESS_LOAD, ACCESS_STORE, ACCESS_FETCH };

/* The top byte of a user address is the program's own. */
static inline uint64_t address_untagged(uint64_t address) { return address & (BIT(56) - 1); }

static inline uint64_t page_of(uint64_t address) { return address >> PAGE_BITS; }
static inline uint64_t page_offset(uint64_t address) { return address & (PAGE_BYTES - 1); }
static inline uint64_t page_floor(uint64_t address) { return address - page_offset(address); }
static inline uint64_t page_ceil(uint64_t address) { return page_floor(address + PAGE_BYTES - 1); }

/* Level 0 is the root, and level 3 holds the pages' descriptors. */
static inline unsigned table_shift(unsigned level) {
  return PAGE_BITS + TABLE_INDEX_BITS * (TABLE_LEVELS - 1 - level);
}
static inline unsigned table_index(uint64_t address, unsigned level) {
  return address >> table_shift(level) & (TABLE_ENTRIES - 1);
}

static inline bool pte_valid(pte_t pte) { return pte & PTE_VALID; }
static inline bool pte_is_table(pte_t pte) { return !(~pte & (PTE_VALID | PTE_TABLE_OR_PAGE)); }
static inline bool pte_young(pte_t pte) { return pte & PTE_AF; }
static inline bool pte_writable(pte_t pte) { return pte & PTE_DBM; }
static inline bool pte_hw_dirty(pte_t pte) { return (pte & (PTE_DBM | PTE_RDONLY)) == PTE_DBM; }
static inline bool pte_dirty(pte_t pte) { return pte_hw_dirty(pte) || pte & PTE_SOFT_DIRTY; }
static inline uint64_t pte_frame(pte_t pte) { return pte & PTE_ADDRESS; }
static inline uint64_t pte_translate(pte_t pte, uint64_t address) {
  return pte_frame(pte) | page_offset(address);
}

/* These three are for a valid descriptor of a page, a run or a block. */
static inline bool pte_is_block(pte_t pte) { return !(pte & PTE_TABLE_OR_PAGE); }
static inline bool pte_in_run(pte_t pte) { return pte & PTE_CONTIGUOUS; }
static inline unsigned pte_span_bits(pte_t pte) {
  return pte_is_block(pte) ? HUGE_BITS : pte_in_run(pte) ? RUN_BITS : PAGE_BITS;
}

/* A block's descriptor as one of its pages sees it: with that page's frame, and still without the page bit.
 */
static inline pte_t pte_block_view(pte_t block, uint64_t address) {
  return block | page_floor(address & (BIT(HUGE_BITS) - 1));
}

static inline pte_t pte_for_table(uint64_t frame) { return frame | PTE_VALID | PTE_TABLE_OR_PAGE; }

/* A new mapping starts old and clean, so that walkers set both bits. */
static inline pte_t pte_for_page(uint64_t frame, bool writable, bool executable) {
  return frame | PTE_VALID | PTE_TABLE_OR_PAGE | PTE_USER | PTE_RDONLY | PTE_NOT_GLOBAL | PTE_PXN |
         (writable ? PTE_DBM : 0) | (executable ? 0 : PTE_UXN);
}

static inline pte_t pte_mkyoung(pte_t pte) { return (pte | PTE_AF) & ~PTE_AGED; }
static inline pte_t pte_mkold(pte_t pte) { return pte & ~PTE_AF; }
static inline pte_t pte_mkaged(pte_t pte) { return pte_young(pte) ? pte_mkold(pte) | PTE_AGED : pte; }
static inline pte_t pte_mkhwdirty(pte_t pte) { return pte & ~PTE_RDONLY; }
static inline pte_t pte_mkclean(pte_t pte) { return (pte | PTE_RDONLY) & ~PTE_SOFT_DIRTY; }
static inline pte_t pte_mkwrite(pte_t pte) { return pte | PTE_DBM; }
static inline pte_t pte_wrprotect(pte_t pte) {
  return ((pte & ~PTE_DBM) | PTE_RDONLY) | (pte_hw_dirty(pte) ? PTE_SOFT_DIRTY : 0);
}

/* Whether EL0 may make this access, perhaps after a walker has set Access or Dirty. */
static inline bool pte_permits(pte_t pte, enum access_kind kind) {
  pte_t needed = PTE_VALID | PTE_USER | (kind == ACCESS_STORE ? PTE_DBM : 0);
  return (pte & (needed | (kind == ACCESS_FETCH ? PTE_UXN : 0))) == needed;
}

/* The descriptor as a permitted access leaves it. */
static inline pte_t pte_after(pte_t pte, enum access_kind kind) {
  return pte_mkyoung(kind == ACCESS_STORE ? pte_mkhwdirty(pte) : pte);
}

/* Whether a load or store is permitted, and leaves the descriptor as it is. */
static inline bool pte_is_ready(pte_t pte, enum access_kind kind) {
  pte_t for_store = kind == ACCESS_STORE ? PTE_DBM | PTE_RDONLY : 0, set = PTE_VALID | PTE_USER | PTE_AF;
  return ((pte ^ PTE_RDONLY) & (set | for_store)) == (set | for_store);
}

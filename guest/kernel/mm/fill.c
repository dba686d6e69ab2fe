#include "guest/kernel/mm/fill.h"

#include "guest/kernel/mm/huge.h"
#include "guest/kernel/mm/hugetlb.h"
#include "guest/kernel/mm/mappings.h"
#include "guest/kernel/mm/reclaim.h"
#include "guest/kernel/mm/tables.h"

#include <sys/mman.h>

enum {
  FAULT_AROUND_BYTES = 16 * PAGE_BYTES,
  LEAST_FREE_FOR_HUGE_ZERO = 8 * TABLE_ENTRIES, /* frames; it is never given back */
};

struct fault {
  struct memory *memory;
  struct address_space *space;
  const struct mapping *mapping;
  uint64_t address;
  enum access_kind kind;
};

/* Linux sets Access and Dirty for the access that faulted. The paper leaves both to the walker. */
static pte_t as_left_by(const struct fault *fault, pte_t pte) {
  return memory_is_linux(fault->memory) ? pte_after(pte, fault->kind) : pte;
}

static pte_t descriptor_for(const struct fault *fault, const struct page *page) {
  const struct mapping *mapping = fault->mapping;
  bool writable = page_is_writable_in(page, mapping) &&
                  (fault->kind == ACCESS_STORE || !(mapping->flags & MAPPING_NOTIFIES));
  return pte_with_bytes(pte_for_page(page->frame, writable, mapping->protection & PROT_EXEC), page->bytes);
}

static void map_page(const struct fault *fault, const struct page *page) {
  page_map(fault->space, fault->address, as_left_by(fault, descriptor_for(fault, page)),
           SHOOTDOWN_COPY_ON_WRITE);
}

static void map_zero_page(const struct fault *fault, uint64_t frame, uint64_t bytes) {
  pte_t pte = pte_for_page(frame, false, fault->mapping->protection & PROT_EXEC) | PTE_ZERO;
  page_map(fault->space, fault->address, pte_with_bytes(pte_mkyoung(pte), bytes), SHOOTDOWN_COPY_ON_WRITE);
}

static void map_copy(const struct fault *fault, uint64_t frame) {
  struct page *copy = page_create(fault->memory, NULL, 0);
  page_attach_frame(fault->memory, copy, fault->address);
  ram_copy(fault->memory->ram, copy->frame, frame, PAGE_BYTES);
  copy->dirty = true; /* it is stored nowhere else */
  map_page(fault, copy);
}

static bool has_huge_zero_page(struct memory *memory) {
  if (!memory->huge_zero_frame && memory->frames.free >= LEAST_FREE_FOR_HUGE_ZERO)
    memory->huge_zero_frame = memory_take_huge_frames(memory, BLOCK_BYTES);
  return memory->huge_zero_frame;
}

static void fill_anonymous(const struct fault *fault) {
  struct memory *memory = fault->memory;
  uint64_t bytes = huge_bytes(memory);
  bool huge = huge_is_enabled(fault->space, fault->mapping) &&
              huge_fits(memory, fault->mapping, fault->address) &&
              tables_are_vacant(fault->space, round_down(fault->address, bytes), bytes);
  if (memory_is_linux(memory) && fault->kind != ACCESS_STORE &&
      !(fault->mapping->flags & MAPPING_HAS_CONTENTS)) {
    if (huge && bytes == BLOCK_BYTES && has_huge_zero_page(memory))
      map_zero_page(fault, memory->huge_zero_frame, bytes);
    else map_zero_page(fault, memory->zero_frame, PAGE_BYTES);
    return;
  }
  struct page *page = huge ? page_create_huge(memory, NULL, 0, bytes) : NULL;
  if (page) {
    memory->counts.huge_pages++;
  } else {
    page = page_create(memory, NULL, 0);
    page_attach_frame(memory, page, fault->address);
  }
  map_page(fault, page);
}

static bool bring_in(struct memory *memory, struct page *page, uint64_t address) {
  if (page->frame || reclaim_bring_in(memory, page, address)) return true;
  if (!page->slot) page_destroy(memory, page, SHOOTDOWN_UNMAP);
  return false;
}

/* A file's page counts as cached if there is room to read it, since Linux would have read ahead. */
static struct page *cached_page(const struct fault *fault, uint64_t address) {
  struct backing *backing = fault->mapping->backing;
  uint64_t index = page_of(mapping_offset_at(fault->mapping, address));
  struct page *page = radix_get(&backing->pages, index);
  if (page) return page->frame ? page : NULL;
  if (!backing_is_file(backing) || !backing_holds(backing, index) ||
      fault->memory->frames.free <= FRAMES_PER_FAULT)
    return NULL;
  page = page_create(fault->memory, backing, index);
  return bring_in(fault->memory, page, address) ? page : NULL;
}

/* The neighbours are old, since nothing has used them yet. */
static void map_neighbours(const struct fault *fault) {
  uint64_t window = round_down(fault->address, FAULT_AROUND_BYTES);
  uint64_t end = min_u64(window + FAULT_AROUND_BYTES, fault->mapping->end);
  for (uint64_t address = max_u64(window, fault->mapping->start); address < end; address += PAGE_BYTES) {
    const struct page *page = tables_read(fault->space, address) ? NULL : cached_page(fault, address);
    if (page) page_map(fault->space, address, descriptor_for(fault, page), SHOOTDOWN_COPY_ON_WRITE);
  }
}

/* The page is in swap, in a file or in shared memory, and may or may not have a frame. */
static bool fill_stored(const struct fault *fault, pte_t old) {
  const struct mapping *mapping = fault->mapping;
  struct page *page = old ? page_named_by(fault->memory, old)
                          : backing_page(fault->memory, mapping->backing,
                                         page_of(mapping_offset_at(mapping, fault->address)));
  if (!page || !bring_in(fault->memory, page, fault->address)) return false;
  bool stores = fault->kind == ACCESS_STORE;
  if (stores && !page_is_writable_in(page, mapping)) map_copy(fault, page->frame);
  else map_page(fault, page);
  if (memory_is_linux(fault->memory) && !old && !stores) map_neighbours(fault);
  return true;
}

/* Makes the translation writable if none of its pages needs a copy first. */
static bool reuse(const struct fault *fault) {
  pte_t pte = tables_read(fault->space, fault->address);
  if (pte_is_zero_page(pte)) return false;
  FOR_EACH_PART(part, fault->memory, pte) {
    if (!page_is_writable_in(part.page, fault->mapping)) return false;
  }
  FOR_EACH_PART(part, fault->memory, pte) part.page->was_shared = false;
  tables_write(fault->space, fault->address, as_left_by(fault, pte_mkwrite(pte)), SHOOTDOWN_COPY_ON_WRITE);
  return true;
}

/* Linux reuses a block whole, but copies or reuses anything else 4 KB at a time. */
static void allow_store(const struct fault *fault, pte_t old) {
  if (pte_is_block(old) && reuse(fault)) return;
  huge_cut_out(fault->space, fault->address, fault->address + PAGE_BYTES);
  if (!reuse(fault)) map_copy(fault, pte_frame(tables_read(fault->space, fault->address)));
}

bool fill_descriptor(struct address_space *space, const struct mapping *mapping, uint64_t address,
                     enum access_kind kind) {
  struct fault fault = {space->memory, space, mapping, address, kind};
  pte_t old = tables_read(space, address);
  if (hugetlb_maps(mapping)) {
    const struct page *page = hugetlb_page_for_fault(space, mapping, address);
    if (page) map_page(&fault, page);
    return page;
  }
  if (pte_present(old)) allow_store(&fault, old);
  else if (old || mapping->backing) return fill_stored(&fault, old);
  else fill_anonymous(&fault);
  return true;
}

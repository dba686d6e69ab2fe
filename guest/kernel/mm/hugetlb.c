#include "guest/kernel/mm/hugetlb.h"

#include "guest/kernel/mm/huge.h"
#include "guest/kernel/mm/mappings.h"
#include "guest/kernel/mm/tables.h"

#include <errno.h>
#include <sys/mman.h>

/* arm64's two larger sizes, whose pools are always empty. */
enum { BITS_OF_32_MB = 25, BITS_OF_1_GB = 30 };

int64_t hugetlb_requested_bytes(int flags) {
  unsigned bits = (unsigned)flags >> MAP_HUGE_SHIFT & MAP_HUGE_MASK;
  if (!bits) return BLOCK_BYTES;
  return bits == RUN_BITS || bits == HUGE_BITS || bits == BITS_OF_32_MB || bits == BITS_OF_1_GB
             ? (int64_t)BIT(bits)
             : -EINVAL;
}

struct backing *hugetlb_create(struct memory *memory, uint64_t size, uint64_t page_bytes, bool promised) {
  if (!huge_request(memory) || page_bytes > BLOCK_BYTES || (promised && page_of(size) > memory->frames.free))
    return NULL;
  struct backing *backing = backing_create(memory, round_up(size, page_bytes));
  backing->page_bytes = page_bytes;
  for (uint64_t offset = 0; promised && offset < size; offset += page_bytes) {
    if (page_create_huge(memory, backing, page_of(offset), page_bytes)) continue;
    backing_destroy(memory, backing);
    return NULL;
  }
  return backing;
}

static bool is_cut_at(const struct address_space *space, uint64_t address) {
  const struct mapping *mapping = mappings_at(space, address);
  return mapping && address % hugetlb_page_bytes(mapping);
}

bool hugetlb_is_cut_by(const struct address_space *space, uint64_t start, uint64_t end) {
  return is_cut_at(space, start) || is_cut_at(space, end);
}

static struct page *create_private(struct memory *memory, uint64_t bytes) {
  struct page *page = page_create_huge(memory, NULL, 0, bytes);
  if (!page) return NULL;
  page->pinned = true;
  memory->counts.huge_pages++;
  return page;
}

struct page *hugetlb_page_for_fault(struct address_space *space, const struct mapping *mapping,
                                    uint64_t address) {
  struct memory *memory = space->memory;
  struct backing *backing = mapping->backing;
  uint64_t bytes = backing->page_bytes, offset = round_down(mapping_offset_at(mapping, address), bytes);
  pte_t old = tables_read(space, address);
  if (old) {
    struct page *page = page_named_by(memory, old);
    if (page_is_writable_in(page, mapping)) return page;
    struct page *copy = create_private(memory, bytes);
    if (copy) ram_copy(memory->ram, copy->frame, page->frame, bytes);
    return copy;
  }
  struct page *promised = radix_get(&backing->pages, page_of(offset));
  if (!(mapping->flags & MAPPING_SHARED)) {
    if (promised) page_destroy(memory, promised, SHOOTDOWN_UNMAP);
    return create_private(memory, bytes);
  }
  struct page *page = promised ? promised : page_create_huge(memory, backing, page_of(offset), bytes);
  if (!page) return NULL;
  memory->counts.huge_pages += !page->dirty;
  page->dirty = true; /* it is stored nowhere else */
  return page;
}

/* Describing mappings and their pages, for /proc. Looking changes nothing. */
#include "guest/kernel/mm/huge.h"
#include "guest/kernel/mm/hugetlb.h"
#include "guest/kernel/mm/mappings.h"
#include "guest/kernel/mm/tables.h"

bool space_next_mapping(const struct address_space *space, uint64_t address, struct mapping_info *info) {
  const struct mapping *mapping = mapping_tree_above(&space->mappings, address);
  if (!mapping) return false;
  const struct memory *memory = space->memory;
  *info =
      (struct mapping_info){.start = mapping->start,
                            .end = mapping->end,
                            .offset = mapping->offset,
                            .protection = mapping->protection,
                            .flags = mapping->flags,
                            .shared = mapping->flags & MAPPING_SHARED,
                            .may_be_huge = huge_is_enabled(space, mapping) && huge_has_room(memory, mapping),
                            .numa_policy = mapping->numa_policy,
                            .page_bytes = hugetlb_page_bytes(mapping),
                            .object = mapping->backing ? mapping->backing->id : 0,
                            .name = mapping->name ? mapping->name : ""};
  return true;
}

static uint64_t share_of(const struct page *page) {
  uint64_t uses = 1;
  for (const struct page_use *use = page->uses->next; use; use = use->next) uses++;
  return page->bytes / uses;
}

static void add_resident(struct range_usage *usage, const struct mapping *mapping, pte_t pte,
                         const struct page *page) {
  bool dirty = page_is_dirty(page), shared = page_is_shared(page);
  uint64_t bytes = page->bytes, share = share_of(page);
  if (page->pinned) {
    *(shared ? &usage->shared_hugetlb : &usage->private_hugetlb) += bytes;
    return;
  }
  if (dirty) *(shared ? &usage->shared_dirty : &usage->private_dirty) += bytes;
  else *(shared ? &usage->shared_clean : &usage->private_clean) += bytes;
  usage->proportional += share;
  if (dirty) usage->proportional_dirty += share;
  if (mapping->flags & MAPPING_LOCKED) usage->locked += share;
  if (pte_young(pte)) usage->referenced += bytes;
  if (!page->backing) usage->anonymous += bytes;
  if (page->lazily_freed && !dirty) usage->lazily_freed += bytes;
  if (pte_is_block(pte)) usage->in_blocks += bytes;
}

struct range_usage space_range_usage(const struct address_space *space, uint64_t start, uint64_t end) {
  struct range_usage usage = {0};
  FOR_EACH_PIECE(piece, space, start, end) {
    FOR_EACH_TRANSLATION(at, space, piece.start, piece.end) {
      FOR_EACH_PART(part, space->memory, at.pte) {
        if (pte_present(at.pte)) {
          add_resident(&usage, &piece, at.pte, part.page);
        } else if (part.page->slot) {
          usage.swapped += PAGE_BYTES;
          usage.proportional_swapped += share_of(part.page);
        }
      }
    }
  }
  return usage;
}

struct page_info space_page_info(const struct address_space *space, uint64_t address) {
  pte_t pte = tables_read(space, address);
  struct page_info info = {.mapped = pte || mappings_at(space, address),
                           .present = pte_present(pte),
                           .zero_page = pte_is_zero_page(pte)};
  if (info.present) info.frame = pte_frame(pte);
  if (!pte || info.zero_page) return info;
  const struct page *page = page_named_by(space->memory, pte);
  info.backed = page->backing;
  info.exclusive = info.present && !page_is_shared(page);
  if (!info.present) info.swap_slot = page->slot;
  return info;
}

struct huge_usage memory_huge_usage(const struct memory *memory) {
  struct huge_usage usage = {0};
  if (!memory->frames.has_buddy) return usage;
  for (size_t i = 0; i < memory->resident_count; i++) {
    const struct page *page = memory->resident[i];
    if (page->pinned)
      *(page->bytes == BLOCK_BYTES ? &usage.hugetlb_2m : &usage.hugetlb_64k) += page_of(page->bytes);
    else if (pte_bytes(page_group(page)) == BLOCK_BYTES) usage.transparent += page_of(page->bytes);
  }
  return usage;
}

/* Coalesced TLB entries (CoLT; Pham et al., 2012). One entry covers those of an aligned group of 8 pages
 * whose frames are consecutive and whose other bits agree. Their descriptors fill the cache line that the
 * walker has read anyway. It needs `--frames contiguous` to find many. */
#include "lib/setting_rows.h"
#include "mmu/mmu.h"

enum { GROUP_PAGES = 1 << EIGHTHS_SPAN };
enum { COALESCED };

struct colt_config {
  bool enabled;
};

static void walked(struct unit *self, const struct request *request, const pte_t *descriptor,
                   struct tlb_entry *entry) {
  if (request->kind == ACCESS_FETCH || tag_span(entry->tag)) return;
  unsigned own = entry->tag % GROUP_PAGES, absent = 0;
  const pte_t *line = descriptor - own;
  for (unsigned i = 0; i < GROUP_PAGES; i++)
    if (i != own && line[i] != pte_moved_by(entry->pte, (int64_t)i - own)) absent |= BIT(i);
  if (__builtin_popcount(absent) == GROUP_PAGES - 1) return;
  *entry = entry_around(entry->tag, entry->pte, EIGHTHS_SPAN);
  entry->tag |= (uint64_t)absent << TAG_ABSENT_SHIFT;
  self->counters[COALESCED]++;
}

/* Each entry says which of its group it has. */
static uint64_t more_bits(const struct design_plan *plan) {
  return (plan->mmu->cdtlb.entries + plan->mmu->stlb.entries) * GROUP_PAGES;
}

#define SETTINGS_OF struct colt_config

DESIGN(colt) = {
    .name = "colt",
    .enabled_by = "colt.enabled",
    .presets = {{"colt", "one TLB entry covers up to 8 pages in consecutive frames", "colt.enabled=true"}},
    .settings = {FLAG("colt.enabled", enabled, false, "coalesce pages in consecutive frames")},
    .counters = {[COALESCED] = {"coalesced_walks", "Coalesced walks", .in_text = true,
                                .meaning = "walks whose entry covers several pages"}},
    .more_bits = more_bits,
    .walked = walked,
};

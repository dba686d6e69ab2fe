#include "mmu/prefetch.h"

#include "lib/setting_rows.h"

enum { BUFFER };

struct prefetch_config {
  enum { BESIDE_STLB, BESIDE_CDTLB } place;
};

static enum level level_of(const struct unit *self) {
  return ((const struct prefetch_config *)self->config)->place == BESIDE_STLB ? LEVEL_STLB : LEVEL_CDTLB;
}

bool prefetch_stands_beside(const struct unit *prefetcher, enum level level) {
  return level_of(prefetcher->needed) == level;
}

struct missed_page prefetch_missed_page(const struct unit *prefetcher, const struct request *request,
                                        const struct translation *translation) {
  page_tag tag = mmu_entry_for(prefetcher->mmu, page_of(request->address), translation->entry.pte).tag;
  return (struct missed_page){tag_first_page(tag), tag_pages(tag)};
}

/* Beside the CDTLB, a prefetch asks the STLB before it walks. */
static struct tlb_entry fetch_entry(struct unit *self, page_tag page, struct walk *walk) {
  struct mmu *mmu = self->mmu;
  if (level_of(self) == LEVEL_CDTLB) {
    struct tlb_entry cached = tlb_peek(&mmu->stlb, page);
    mmu->counts.stlb.reads += tlb_probes_to_find(&mmu->stlb, cached);
    walk->reference_count = 0;
    if (cached.pte) return cached;
  }
  pte_t found = walker_walk(&mmu->walker, mmu->base, (page & TAG_PAGE) << PAGE_BITS, walk);
  mmu->counts.prefetch_walks++;
  mmu_count_walk(mmu, walk);
  return mmu_entry_for(mmu, page, pte_is_ready(found, ACCESS_LOAD) ? found : 0);
}

void prefetch_page(struct unit *prefetcher, uint64_t number, struct translation *cause) {
  struct unit *self = prefetcher->needed;
  struct mmu *mmu = self->mmu;
  struct table *buffer = &self->tables[BUFFER];
  if (number > TAG_PAGE || cause->prefetch_count == MOST_PREFETCHES || !tlb_exists(&buffer->tlb)) return;
  page_tag page = tag_of(mmu->base.asid, number);

  buffer->traffic->reads += buffer->tlb.probes;
  if (tlb_peek(&buffer->tlb, page).pte) return;
  bool beside_cdtlb = level_of(self) == LEVEL_CDTLB;
  const struct tlb *tlb = beside_cdtlb ? &mmu->cdtlb : &mmu->stlb;
  (beside_cdtlb ? &mmu->counts.cdtlb : &mmu->counts.stlb)->reads += tlb->probes;
  if (tlb_peek(tlb, page).pte) return;

  struct prefetch *prefetch = &cause->prefetches[cause->prefetch_count++];
  struct tlb_entry entry = fetch_entry(self, page, &prefetch->walk);
  prefetch->tag = entry.tag;
  if (!pte_valid(entry.pte)) return;
  mmu->counts.prefetches++;
  table_put(buffer, entry);
  mmu_note(mmu, entry, "prefetched");
}

static bool lookup(struct unit *self, enum level level, const struct request *request,
                   struct translation *translation) {
  translation->was_prefetched =
      level == level_of(self) &&
      table_take(&self->tables[BUFFER], mmu_page(self->mmu, request->address), translation);
  return translation->was_prefetched;
}

static void shootdown(struct unit *self, const struct shootdown *shootdown) {
  table_shootdown(&self->tables[BUFFER], shootdown);
}

#define SETTINGS_OF struct prefetch_config

DESIGN(prefetch) = {
    .name = "prefetch",
    .tables = {[BUFFER] = {"prefetch", "prefetch buffer", .size = {64, FULLY_ASSOCIATIVE},
                           .entry_bits = TLB_ENTRY_BITS}},
    .settings = {CHOICE("prefetch.level", place, "the TLB that a prefetcher stands beside", "stlb", "cdtlb")},
    .lookup = lookup,
    .shootdown = shootdown,
};

/* No hardware, but the most that any design can gain: every load and store is a CDTLB hit. It reads the live
 * tables for nothing, and sets Access and Dirty for nothing. Instructions are translated as ever. */
#include "lib/setting_rows.h"
#include "mmu/mmu.h"

struct ideal_config {
  bool enabled;
};

static bool serve(struct unit *self, const struct request *request, struct translation *translation) {
  struct mmu *mmu = self->mmu;
  pte_t live = walker_view(&mmu->walker, request->address, request->live),
        after = pte_after(live, request->kind);
  if (after != live)
    walker_hold(&mmu->walker, request->address,
                page_table_find(mmu->shared->ram, mmu->base.root, request->address), live, request->kind);
  mmu->counts.cdtlb.reads++;
  translation->site = SITE_CDTLB;
  translation->server = "ideal TLB";
  translation->entry = mmu_entry_for(mmu, mmu_page(mmu, request->address), after);
  return true;
}

#define SETTINGS_OF struct ideal_config

DESIGN(ideal) = {
    .name = "ideal",
    .enabled_by = "ideal.enabled",
    .presets = {{"ideal", "loads and stores never miss: the most that a design can gain",
                 "ideal.enabled=true"}},
    .settings = {FLAG("ideal.enabled", enabled, false, "every load and store takes a CDTLB hit's time")},
    .never_misses = true,
    .load = serve,
    .store = serve,
};

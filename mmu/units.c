/* Builds one core's MMU from its settings, with a copy of each design that the machine has. */
#include "mmu/mmu.h"
#include "mmu/registry.h"

#include <stdlib.h>

static void add_unit(struct mmu *mmu, const struct registered_design *entry) {
  const struct design *design = entry->design;
  const struct design_config *config = &mmu->shared->config->designs[entry->index];
  uint64_t *counters = mmu->counts.designs + entry->first_counter;
  struct unit *unit = mmu->units_end++;
  *unit = (struct unit){.design = design,
                        .mmu = mmu,
                        .config = config->own,
                        .state = xcalloc(1 + design->state_bytes / sizeof(uint64_t), sizeof(uint64_t)),
                        .counters = counters + entry->table_count * TABLE_COUNTERS};
  for (size_t i = 0; i < entry->table_count; i++)
    table_init(&unit->tables[i], &design->tables[i], &config->tables[i], (struct traffic *)counters + i);
  mmu->designs_see_loads |= design->load != NULL;
  mmu->designs_see_stores |= design->store != NULL;
}

void mmu_init(struct mmu *mmu, struct mmu_shared *shared, struct code_marks marks) {
  const struct mmu_config *config = shared->config;
  *mmu = (struct mmu){.checked_bits = config->page_size == PAGE_BYTES ? ~(pte_t)0 : 0,
                      .watched_page = UINT64_MAX,
                      .least_span = __builtin_ctzll(config->page_size) - PAGE_BITS,
                      .shared = shared,
                      .marks = marks};
  tlb_init(&mmu->itlb, config->itlb, config->itlb_replacement);
  tlb_init(&mmu->cdtlb, config->cdtlb, config->cdtlb_replacement);
  tlb_init(&mmu->stlb, config->stlb, config->stlb_replacement);
  walker_init(&mmu->walker, shared->ram, config->psc);

  mmu->units = mmu->units_end = xcalloc(registry_count() + 1, sizeof *mmu->units);
  FOR_EACH_DESIGN (entry)
    if (design_is_present(entry, config)) add_unit(mmu, entry);
  FOR_EACH_HOOK (unit, mmu, needs) unit->needed = mmu_unit(mmu, unit->design->needs);
  FOR_EACH_HOOK (unit, mmu, start) unit->design->start(unit);
}

void mmu_free(struct mmu *mmu) {
  FOR_EACH_HOOK (unit, mmu, stop) unit->design->stop(unit);
  for (struct unit *unit = mmu->units; unit < mmu->units_end; unit++) {
    for (size_t i = 0; i < DESIGN_TABLES; i++) table_free(&unit->tables[i]);
    free(unit->state);
  }
  free(mmu->units);
  tlb_free(&mmu->itlb);
  tlb_free(&mmu->cdtlb);
  tlb_free(&mmu->stlb);
  walker_free(&mmu->walker);
}

struct unit *mmu_unit(const struct mmu *mmu, const struct design *design) {
  for (struct unit *unit = mmu->units; unit < mmu->units_end; unit++)
    if (unit->design == design) return unit;
  return NULL;
}

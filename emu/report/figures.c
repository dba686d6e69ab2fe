#include "emu/report/figures.h"

#include "emu/report/energy.h"

#include <math.h>

/* The paper's Table II. */
enum { HIT_CYCLES = 1, STLB_CYCLES = 8, WALK_CYCLES = 30 };

/* The fields that a TLB entry shares with the paper's PCAT entry: a valid bit, the VPN and the PTE. */
enum { TLB_ENTRY_BITS = 1 + 38 + 32 };

enum needs { NEEDS_NOTHING, NEEDS_REAL_PAGES, NEEDS_TIMING };

const struct figure_row figure_rows[FIGURES] = {
#define FIGURE(id, field, unit, label, ...) {(field), FIGURE_IS_##unit, (label)},
#include "emu/report/figures.def"
#undef FIGURE
};

static double ratio(uint64_t part, uint64_t whole) { return whole ? (double)part / (double)whole : NAN; }

static double mpki(uint64_t misses, const struct run_counts *run) {
  return ratio(1000 * misses, run->instructions);
}

static double translation_cpi(const uint64_t sites[SITES], uint64_t loads) {
  uint64_t hits = sites[SITE_CDTLB] + sites[SITE_PCAT_M] + sites[SITE_PCAT_HS] + sites[SITE_PCAT_HD];
  uint64_t misses = sites[SITE_STLB] + sites[SITE_WALK];
  return ratio(HIT_CYCLES * hits + STLB_CYCLES * misses + WALK_CYCLES * sites[SITE_WALK], loads);
}

static uint64_t pcax_bytes(const struct machine_config *config) {
  uint64_t code_blocks = (config->core.l1i.size + config->core.l2.size) / BLOCK_BYTES;
  return pcax_present(&config->pcax) ? pcax_storage_bytes(&config->pcax, code_blocks) : 0;
}

static uint64_t tlb_bytes(const struct mmu_config *mmu) {
  return ((mmu->cdtlb.entries + mmu->stlb.entries) * TLB_ENTRY_BITS + 7) / 8;
}

struct figures figures_of(const struct machine_config *config, const struct machine_counts *counts,
                          const struct run_counts *run, bool timed) {
  const struct mmu_counts *mmu = &counts->mmu;
  const struct pcax_counts *pcax = &counts->pcax;
  const struct core_counts *core = &counts->core;
  const uint64_t *sites = mmu->load_sites;
  struct energy energy = energy_of(config, counts);
  enum needs met = machine_is_what_if(config) ? NEEDS_NOTHING : timed ? NEEDS_TIMING : NEEDS_REAL_PAGES;
  struct figures figures = {.energy_missing = machine_is_what_if(config) ? NULL : energy.missing};
#define FIGURE(id, field, unit, label, needs, formula) \
  figures.value[FIGURE_##id] = NEEDS_##needs <= met ? (double)(formula) : NAN;
#include "emu/report/figures.def"
#undef FIGURE
  return figures;
}

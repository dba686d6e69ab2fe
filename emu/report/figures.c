#include "emu/report/figures.h"

#include "emu/report/energy.h"
#include "mmu/registry.h"

#include <math.h>
#include <string.h>

/* The paper's Table II. */
enum { HIT_CYCLES = 1, STLB_CYCLES = 8, WALK_CYCLES = 30 };

enum needs { NEEDS_NOTHING, NEEDS_REAL_PAGES, NEEDS_TIMING };

static const struct figure_row own_rows[] = {
#define FIGURE(id, field, unit, label, ...) {(field), FIGURE_IS_##unit, (label)},
#include "emu/report/figures.def"
#undef FIGURE
};

enum figure figures_end(void) { return FIRST_DESIGN_FIGURE + registry_counter_count(); }

struct figure_row figure_row(enum figure figure) {
  if (figure < FIRST_DESIGN_FIGURE) return own_rows[figure];
  const struct counter *counter = registry_counter(figure - FIRST_DESIGN_FIGURE);
  return (struct figure_row){counter->field, FIGURE_IS_COUNT,
                             counter->label ? counter->label : counter->field};
}

enum figure figure_of_field(const char *field) {
  for (enum figure figure = 0; figure < figures_end(); figure++)
    if (strcmp(figure_row(figure).field, field) == 0) return figure;
  return NO_FIGURE;
}

bool figure_is_load_site(enum figure figure) {
  return strncmp(figure_row(figure).field, "load_sites.", strlen("load_sites.")) == 0;
}

static double ratio(uint64_t part, uint64_t whole) { return whole ? (double)part / (double)whole : NAN; }

static double mpki(uint64_t misses, const struct run_counts *run) {
  return ratio(1000 * misses, run->instructions);
}

static double translation_cpi(const struct mmu_config *config, const uint64_t sites[SITES], uint64_t loads) {
  uint64_t hits = sites[SITE_AHEAD] + sites[SITE_CDTLB] + sites[SITE_BESIDE_CDTLB];
  uint64_t miss_cycles = config->stlb.entries ? STLB_CYCLES : HIT_CYCLES;
  return ratio(HIT_CYCLES * hits + miss_cycles * sites_missed(sites) + WALK_CYCLES * sites[SITE_WALK], loads);
}

static uint64_t tlb_bytes(const struct mmu_config *mmu) {
  return ((mmu->cdtlb.entries + mmu->stlb.entries) * TLB_ENTRY_BITS + 7) / 8;
}

struct figures figures_of(const struct machine_config *config, const struct machine_counts *counts,
                          const struct run_counts *run, bool timed) {
  const struct mmu_counts *mmu = &counts->mmu;
  const struct core_counts *core = &counts->core;
  const uint64_t *sites = mmu->load_sites;
  struct energy energy = energy_of(config, counts);
  enum needs met = machine_is_what_if(config) ? NEEDS_NOTHING : timed ? NEEDS_TIMING : NEEDS_REAL_PAGES;
  struct figures figures = {.energy_estimated = met > NEEDS_NOTHING && energy.estimated};
#define FIGURE(id, field, unit, label, needs, formula) \
  figures.value[FIGURE_##id] = NEEDS_##needs <= met ? (double)(formula) : NAN;
#include "emu/report/figures.def"
#undef FIGURE
  for (enum figure figure = FIRST_DESIGN_FIGURE; figure < figures_end(); figure++)
    figures.value[figure] = met > NEEDS_NOTHING || figure_is_load_site(figure)
                                ? (double)mmu->designs[figure - FIRST_DESIGN_FIGURE]
                                : NAN;
  return figures;
}

const struct machine_counts *report_core_counts(const struct report *report, size_t machine, unsigned core) {
  return &report->results->core_counts[machine * report->options->cores + core];
}

struct figures figures_of_core(const struct report *report, size_t machine, unsigned core) {
  const struct machine_counts *counts = report_core_counts(report, machine, core);
  struct run_counts own = {.instructions = counts->instructions};
  for (enum site site = 0; site < SITES; site++) own.loads += counts->mmu.load_sites[site];
  return figures_of(&report->options->machines[machine], counts, &own, report->options->timing);
}

struct figures figures_of_region(const struct report *report, size_t machine, const struct region *region) {
  return figures_of(&report->options->machines[machine], &region->machine_counts[machine],
                    &region->run_counts, report->options->timing);
}

double report_speedup(const struct report *report, size_t machine) {
  double cycles = report->figures[machine].value[FIGURE_CYCLES];
  return cycles > 0 ? report->figures[0].value[FIGURE_CYCLES] / cycles : NAN;
}

bool report_is_estimate(const struct report *report) {
  const struct results *results = report->results;
  return results->intervals && results->sampling.measured_instructions < results->measured.instructions;
}

#include "emu/report/figures.h"

#include "emu/settings/presets.h"
#include "tests/unit/test.h"

#include <math.h>

static const struct run_counts run = {.instructions = 4000, .loads = 1000};

static struct machine_counts make_counts(void) {
  static const struct {
    const char *field;
    uint64_t count;
  } of_pcax[] = {{"accesses.pcat1_reads", 200}, {"accesses.pcat1_writes", 50}, {"accesses.pcat2_reads", 30},
                 {"accesses.pcat2_writes", 20}, {"pcat_shootdowns", 3},        {"pcat_period_flushes", 5}};
  struct machine_counts counts = {
      .mmu = {.load_sites = {[SITE_CDTLB] = 800, [SITE_STLB] = 30, [SITE_WALK] = 10, [SITE_AHEAD] = 160},
              .store_misses = 20,
              .stores_beside_cdtlb = 4,
              .store_walks = 8,
              .fetch_walks = 2,
              .cdtlb = {1000, 100},
              .stlb = {40, 10},
              .psc = {[PSC_PML4] = {10, 1}, [PSC_PDP] = {10, 2}, [PSC_PD] = {10, 3}},
              .walk_references = 20},
      .core = {.cycles = 2500, .mispredictions = 8, .l1i_misses = 2}};
  for (size_t i = 0; i < COUNT_OF(of_pcax); i++)
    counts.mmu.designs[figure_of_field(of_pcax[i].field) - FIRST_DESIGN_FIGURE] = of_pcax[i].count;
  return counts;
}

static struct figures figures_with(const char *settings, bool timed) {
  struct machine_config config = {0};
  struct machine_counts counts = make_counts();
  ck_assert(settings_apply_preset(&config, "pcax") && presets_assign(&config, settings, &(struct error){0}));
  return figures_of(&config, &counts, &run, timed);
}

/* By Table III: CDTLB 790 + 111, STLB 142.4 + 39, PML4 0.4 + 0.02, PDP 0.8 + 0.04, PD 6.9 + 2.7, L1D 186,
 * PCAT1 50 + 37, PCAT2 39 + 61.8. */
static const double pcax_energy = 1467.06;

static struct machine_config preset(const char *name) {
  struct machine_config config = {0};
  settings_apply_preset(&config, name);
  return config;
}

TEST(figures_agree_with_a_calculation_by_hand) {
  struct figures figures = figures_with("", true);
  ck_assert(!figures.energy_estimated);
  ck_assert_double_eq(figures.value[FIGURE_STORE_MPKI], 4);
  ck_assert_double_eq(figures.value[FIGURE_WALK_MPKI], 5);
  ck_assert_double_eq(figures.value[FIGURE_IPC], 1.6);
  ck_assert_double_eq(figures.value[FIGURE_LOAD_MPKI], 10);
  ck_assert_double_eq(figures.value[FIGURE_BRANCH_MPKI], 2);
  ck_assert_double_eq(figures.value[FIGURE_L1I_MPKI], 0.5);
  ck_assert_double_eq(figures.value[FIGURE_TRANSLATION_CPI], (960 + 8 * 40 + 30 * 10) / 1000.0);
  ck_assert_double_eq(figures.value[figure_of_field("pcat_shootdowns")], 3);
  ck_assert_double_eq_tol(figures.value[FIGURE_ENERGY], pcax_energy, 1e-9);
  ck_assert_double_eq(figures.value[FIGURE_STORAGE], 2112 * 93.0 / 8 + 64 + 1024 + 18);
  ck_assert_double_eq(figures.value[FIGURE_TLB_STORAGE], 1600 * 71.0 / 8);
}

TEST(iso_pays_for_its_own_sizes) {
  struct machine_config config = preset("iso");
  struct machine_counts used = {.mmu = {.cdtlb = {100, 10}, .stlb = {10, 1}}};
  struct figures figures = figures_of(&config, &used, &run, true);
  ck_assert_double_eq_tol(figures.value[FIGURE_ENERGY], 91 + 17.2 + 56.1 + 8.56, 1e-9);
  ck_assert_double_eq(figures.value[FIGURE_STORAGE], 0);
}

/* The PCAT2's 30 reads and 20 writes, at half the entries: by the formula, 2^-0.31 and 2^-0.352 of the cost.
 */
TEST(a_size_outside_the_table_is_estimated_unless_it_is_set) {
  struct figures halved = figures_with("pcat2.entries=1024", true);
  ck_assert(halved.energy_estimated);
  ck_assert_double_eq_tol(halved.value[FIGURE_ENERGY],
                          pcax_energy - 39 * (1 - 0.80664) - 61.8 * (1 - 0.78350), 0.01);
  ck_assert(figures_with("pcat2.entries=1024 energy.pcat2_read=2.3", true).energy_estimated);
  struct figures set = figures_with("pcat2.entries=1024 energy.pcat2_read=2.3 energy.pcat2_write=3.09", true);
  ck_assert(!set.energy_estimated);
  ck_assert_double_eq_tol(set.value[FIGURE_ENERGY], pcax_energy + 30, 1e-9);
}

TEST_EACH(energy_rises_with_size_through_the_published_ones, 2) {
  double last = 0;
  for (unsigned entries = 24; entries <= 12288; entries += entries < 192 ? 4 : 192) {
    const char *format = round ? "cdtlb.entries" : "stlb.ways=16 stlb.entries";
    double energy = figures_with(phrase_format("%s=%u", format, entries).text, true).value[FIGURE_ENERGY];
    ck_assert_double_gt(energy, last);
    last = energy;
  }
}

TEST(a_what_if_has_only_sites_mpki_and_cpi) {
  struct figures figures = figures_with("tlb.page_size=64K", true);
  for (enum figure figure = 0; figure < figures_end(); figure++) {
    bool applies =
        figure_is_load_site(figure) || figure == FIGURE_LOAD_MPKI || figure == FIGURE_TRANSLATION_CPI;
    ck_assert_msg(!isnan(figures.value[figure]) == applies, "%s", figure_row(figure).field);
  }
}

TEST(what_was_not_computed_is_not_zero) {
  struct machine_config config = preset("pcax");
  struct figures untimed = figures_with("", false);
  ck_assert(isnan(untimed.value[FIGURE_IPC]) && isnan(untimed.value[FIGURE_CYCLES]) &&
            isnan(untimed.value[FIGURE_KERNEL]));
  ck_assert_double_eq(untimed.value[FIGURE_BRANCH_MPKI], 2);
  struct figures empty = figures_of(&config, &(struct machine_counts){0}, &(struct run_counts){0}, true);
  ck_assert(isnan(empty.value[FIGURE_IPC]) && isnan(empty.value[FIGURE_LOAD_MPKI]) &&
            isnan(empty.value[FIGURE_TRANSLATION_CPI]));
}

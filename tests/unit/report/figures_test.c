#include "emu/report/figures.h"

#include "emu/settings/settings.h"
#include "tests/unit/test.h"

#include <math.h>

static const struct run_counts run = {.instructions = 4000, .loads = 1000};
static const struct machine_counts counts = {
    .mmu = {.load_sites = {[SITE_CDTLB] = 800,
                           [SITE_STLB] = 30,
                           [SITE_WALK] = 10,
                           [SITE_PCAT_M] = 60,
                           [SITE_PCAT_HS] = 70,
                           [SITE_PCAT_HD] = 30},
            .cdtlb = {1000, 100},
            .stlb = {40, 10},
            .psc = {[PSC_PML4] = {10, 1}, [PSC_PDP] = {10, 2}, [PSC_PD] = {10, 3}},
            .walk_references = 20},
    .pcax = {.pcat1 = {200, 50},
             .pcat2 = {30, 20},
             .flushes = {[PCAX_FLUSH_SHOOTDOWN] = 3, [PCAX_FLUSH_PERIOD] = 5}},
    .core = {.cycles = 2500, .mispredictions = 8, .l1i_misses = 2}};

/* By Table III: CDTLB 790 + 111, STLB 142.4 + 39, PML4 0.4 + 0.02, PDP 0.8 + 0.04, PD 6.9 + 2.7, L1D 186,
 * PCAT1 50 + 37, PCAT2 39 + 61.8. */
static const double pcax_energy = 1467.06;

static struct machine_config preset(const char *name) {
  struct machine_config config = {0};
  settings_apply_preset(&config, name);
  return config;
}

TEST(figures_agree_with_a_calculation_by_hand) {
  struct machine_config config = preset("pcax");
  struct figures figures = figures_of(&config, &counts, &run, true);
  ck_assert_double_eq(figures.value[FIGURE_IPC], 1.6);
  ck_assert_double_eq(figures.value[FIGURE_LOAD_MPKI], 10);
  ck_assert_double_eq(figures.value[FIGURE_BRANCH_MPKI], 2);
  ck_assert_double_eq(figures.value[FIGURE_L1I_MPKI], 0.5);
  ck_assert_double_eq(figures.value[FIGURE_TRANSLATION_CPI], (960 + 8 * 40 + 30 * 10) / 1000.0);
  ck_assert_double_eq(figures.value[FIGURE_PCAT_SHOOTDOWNS], 3);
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

TEST(a_size_outside_the_table_needs_its_own_energy) {
  struct machine_config config = preset("pcax");
  config.pcax.pcat2.ways = 4;
  ck_assert_double_nan(figures_of(&config, &counts, &run, true).value[FIGURE_ENERGY]);
  config.energy.pcat2.read = 2.3;
  ck_assert_str_eq(figures_of(&config, &counts, &run, true).energy_missing, "energy.pcat2_write");
  config.energy.pcat2.write = 3.09;
  ck_assert_double_eq_tol(figures_of(&config, &counts, &run, true).value[FIGURE_ENERGY], pcax_energy + 30,
                          1e-9);
}

TEST(a_what_if_has_only_sites_mpki_and_cpi) {
  struct machine_config config = preset("pcax");
  config.mmu.page_size = 65536;
  struct figures figures = figures_of(&config, &counts, &run, true);
  for (enum figure figure = 0; figure < FIGURES; figure++) {
    bool applies = (figure >= FIGURE_CDTLB && figure <= FIGURE_PCAT_HD) || figure == FIGURE_LOAD_MPKI ||
                   figure == FIGURE_TRANSLATION_CPI;
    ck_assert_msg(!isnan(figures.value[figure]) == applies, "%s", figure_rows[figure].field);
  }
}

TEST(what_was_not_computed_is_not_zero) {
  struct machine_config config = preset("pcax");
  struct figures untimed = figures_of(&config, &counts, &run, false);
  ck_assert(isnan(untimed.value[FIGURE_IPC]) && isnan(untimed.value[FIGURE_CYCLES]) &&
            isnan(untimed.value[FIGURE_KERNEL]));
  ck_assert_double_eq(untimed.value[FIGURE_BRANCH_MPKI], 2);
  struct figures empty = figures_of(&config, &(struct machine_counts){0}, &(struct run_counts){0}, true);
  ck_assert(isnan(empty.value[FIGURE_IPC]) && isnan(empty.value[FIGURE_LOAD_MPKI]) &&
            isnan(empty.value[FIGURE_TRANSLATION_CPI]));
}

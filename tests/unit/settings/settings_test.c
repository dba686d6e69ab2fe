#include "emu/settings/settings.h"

#include "mmu/registry.h"
#include "pcax/pcax.h"
#include "tests/unit/test.h"

#include <string.h>

static struct design_plan pcax_plan(const struct machine_config *config) {
  const struct registered_design *entry = registry_at(0);
  while (entry->design != &pcax_design) entry++;
  return design_plan_of(entry, &config->mmu, 0);
}

TEST(no_two_rows_share_a_key_or_a_member) {
  for (const struct setting *a = settings_table(); a->key; a++)
    for (const struct setting *b = a + 1; b->key; b++)
      ck_assert_msg(strcmp(a->key, b->key) != 0 && a->offset != b->offset, "%s and %s", a->key, b->key);
}

TEST(every_default_and_limit_can_be_typed_and_fits_its_member) {
  for (const struct setting *setting = settings_table(); setting->key; setting++) {
    const union setting_value values[] = {setting->standard, setting->least, setting->most};
    for (size_t i = 0; i < COUNT_OF(values); i++) {
      struct machine_config config = {0};
      struct error error = {0};
      ck_assert_msg(settings_set(&config, setting->key, setting_format(setting, values[i]).text, &error),
                    "%s", error.message);
      ck_assert_uint_eq(setting_read(setting, &config).whole, values[i].whole);
    }
  }
}

TEST(presets_are_the_papers_machines) {
  const char *const names[] = {"base", "iso", "pcax"};
  const uint64_t expected[][5] = {{64, 4, 1536, 12, 0}, {128, 4, 4096, 16, 0}, {64, 4, 1536, 12, 64}};
  for (size_t i = 0; i < COUNT_OF(expected); i++) {
    struct machine_config config = {0};
    ck_assert(settings_apply_preset(&config, names[i]) && settings_check(&config, &(struct error){0}));
    const struct mmu_config *mmu = &config.mmu;
    const uint64_t found[] = {mmu->cdtlb.entries, mmu->cdtlb.ways, mmu->stlb.entries, mmu->stlb.ways,
                              pcax_plan(&config).tables[PCAT1].size.entries};
    for (size_t j = 0; j < COUNT_OF(found); j++) ck_assert_uint_eq(found[j], expected[i][j]);
  }
}

TEST(choices_follow_their_enums) {
  struct machine_config config = {0};
  const char *const pairs[][2] = {{"pcat.index", "pc"},      {"pcat.create", "both"},
                                  {"pcat.shootdown", "any"}, {"pcat.context", "ASID"},
                                  {"pcat2.refill", "miss"},  {"pcat2.replacement", "lru"},
                                  {"rpa.lookup", "base"},    {"PCAT.Couple-STLB", "Yes"}};
  for (size_t i = 0; i < COUNT_OF(pairs); i++)
    ck_assert(settings_set(&config, pairs[i][0], pairs[i][1], &(struct error){0}));
  const struct pcax_config *pcax = pcax_plan(&config).config;
  ck_assert(pcax->index == PCAT_INDEX_PC && pcax->create == PCAT_CREATE_BOTH &&
            pcax->shootdown == PCAT_SHOOTDOWN_ANY);
  ck_assert(pcax->context == PCAT_CONTEXT_ASID && pcax->refill == PCAT2_REFILL_MISS &&
            pcax->replacement == PCAT2_LRU);
  ck_assert(pcax->rpa_lookup == RPA_BY_BASE && pcax->couple_stlb && !pcax->couple_cdtlb &&
            !pcax->retrain_on_hit);
}

static const char *const refused[][3] = {
    {"cdtlb.entires", "64", "did you mean 'cdtlb.entries'?"},
    {"dtlb.entries", "64", "did you mean 'cdtlb.entries'?"},
    {"stride.entries", "6", "stride.entries=6 is not a multiple of stride.ways=4"},
    {"prefetch.ways", "0", "prefetch.ways"},
    {"prefetch.level", "cdtbl", "did you mean 'cdtlb'?"},
    {"stlb.replacement", "mru", "stlb.replacement"},
    {"rob", "64", "did you mean 'core.rob'?"},
    {"zzzzzzzz", "1", "--list-settings"},
    {"pcat.context", "asdi", "did you mean 'asid'?"},
    {"pcat.couple_stlb", "ture", "did you mean 'true'?"},
    {"rpa.entries", "65", "give 1 to 64"},
    {"dram.tcas", "12,5", "with a point"},
    {"dram.tcas", "nan", "not a number"},
    {"energy.stlb_read", "-1", "out of range"},
    {"stlb.entries", "", "has no value"},
    {"stlb.entries", "2048", "not a multiple of stlb.ways=12, so its sets cannot be built; use 2040 or 2052"},
    {"pcat1.ways", "128", "use 128, or"},
    {"psc.pd_entries", "30", "psc.pd_ways=4"},
    {"l1d.size", "32K", "l1d.ways=12 blocks of 64 bytes"},
    {"tlb.page_size", "8K", "choose 4K, 16K, 64K, 256K or 1M"},
};

TEST_EACH(an_error_gives_the_cause_and_the_way_out, COUNT_OF(refused)) {
  struct machine_config config = {0};
  struct error error;
  settings_apply_preset(&config, "pcax");
  ck_assert(!settings_set(&config, refused[round][0], refused[round][1], &error) ||
            !settings_check(&config, &error));
  ck_assert_msg(strstr(error.message, refused[round][2]), "%s", error.message);
}

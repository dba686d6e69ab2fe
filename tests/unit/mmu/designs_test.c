/* Each rival, on a sequence worked out by hand. A design that has been deleted passes. */
#include "emu/settings/presets.h"
#include "tests/unit/test.h"
#include "tests/unit/testbed.h"

#define BED(preset, settings)        \
  if (!presets_know(preset)) return; \
  struct testbed *bed = testbed_create(preset, settings, 0)

static void expect_loads(struct testbed *bed, const int *pages, const int *sites, size_t count) {
  for (size_t i = 0; i < count; i++)
    ck_assert_msg(testbed_load(bed, PC(0), PAGE(pages[i])) == sites[i], "load %zu", i);
  ck_assert(!machine_breach(bed->machine));
}

enum { W = SITE_WALK, S = SITE_STLB, C = SITE_CDTLB, BC = SITE_BESIDE_CDTLB, BS = SITE_BESIDE_STLB };

TEST(a_victim_comes_back_and_the_oldest_goes) {
  BED("victim", "cdtlb.entries=1 cdtlb.ways=1 victim.entries=2");
  expect_loads(bed, (int[]){1, 2, 3, 1, 1, 4, 2, 1}, (int[]){W, W, W, BC, C, W, S, BC}, 8);
  testbed_shootdown(bed, PAGE(2), SHOOTDOWN_PAGE);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(2)), SITE_WALK);
  testbed_destroy(bed);
}

TEST(pcax_and_a_victim_buffer_each_serve_their_share) {
  BED("pcax+victim", "cdtlb.entries=1 cdtlb.ways=1");
  expect_loads(bed, (int[]){1, 2, 1, 2}, (int[]){W, W, SITE_PCAT_M, SITE_PCAT_M}, 4);
  testbed_load(bed, PC(1), PAGE(3));
  testbed_load(bed, PC(2), PAGE(4));
  ck_assert_int_eq(testbed_load(bed, PC(3), PAGE(3)), SITE_BESIDE_CDTLB);
  testbed_destroy(bed);
}

/* Page 4 is old, so it is not prefetched, and stays old. */
TEST_EACH(sequential_follows_its_own_hits, 2) {
  BED("sequential", round ? "prefetch.level=cdtlb" : "");
  int beside = round ? BC : BS;
  testbed_map_row(bed, PAGE(1), 3, PTE_AF);
  testbed_map_row(bed, PAGE(4), 1, 0);
  expect_loads(bed, (int[]){1, 2, 3}, (int[]){W, beside, beside}, 3);
  ck_assert(!pte_young(*testbed_descriptor(bed, PAGE(4))));
  ck_assert(bed->counts.mmu.prefetches == 2 && bed->counts.mmu.prefetch_walks == 3);
  ck_assert_uint_eq(bed->counts.mmu.walk_references, 2 + 3);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(4)), SITE_WALK);
  testbed_destroy(bed);
}

TEST(the_page_after_a_block_is_the_next_block) {
  BED("sequential", "");
  for (int i = 0; i < 2; i++) testbed_map_block(bed, PAGE(512 * i));
  *testbed_descriptor(bed, PAGE(512)) |= PTE_AF;
  expect_loads(bed, (int[]){7, 1000}, (int[]){W, BS}, 2);
  testbed_destroy(bed);
}

/* Page 8's descriptor is in a cache line of its own, which must come from DRAM. */
static uint64_t cycles_for_prefetched_page(struct testbed *bed, uint64_t pause) {
  testbed_map_row(bed, PAGE(7), 2, PTE_AF);
  *testbed_descriptor(bed, PAGE(8)) = *testbed_descriptor(bed, PAGE(7)); /* so that its data is cached */
  testbed_load(bed, PC(0), PAGE(7));
  if (pause) machine_charge(bed->machine, &(struct kernel_work){.syscalls = pause});
  testbed_forget_counts(bed);
  testbed_load(bed, PC(0), PAGE(8));
  uint64_t cycles = bed->counts.core.cycles;
  testbed_destroy(bed);
  return cycles;
}

TEST(a_prefetch_that_is_done_saves_the_walk) {
  BED("sequential", "");
  ck_assert_uint_gt(cycles_for_prefetched_page(testbed_create("base", "", 0), 10),
                    cycles_for_prefetched_page(bed, 10) + 50);
}

TEST(stride_needs_two_equal_strides_of_one_instruction) {
  BED("stride", "");
  testbed_map_row(bed, PAGE(0), 64, PTE_AF);
  expect_loads(bed, (int[]){40, 37, 34}, (int[]){W, W, W}, 3);
  testbed_load(bed, PC(1), PAGE(60));
  expect_loads(bed, (int[]){31, 28, 20, 12}, (int[]){BS, BS, W, W}, 4);
  ck_assert_uint_eq(bed->counts.mmu.prefetches, 4); /* 31, 28, 25 and 4 */
  testbed_destroy(bed);
}

TEST(distance_learns_a_pattern_of_distances) {
  BED("distance", "");
  testbed_map_row(bed, PAGE(0), 64, PTE_AF);
  expect_loads(bed, (int[]){0, 1, 6, 7, 12, 13, 16, 17}, (int[]){W, W, W, W, BS, BS, W, W}, 8);
  expect_loads(bed, (int[]){20, 22}, (int[]){BS, BS}, 2); /* 3 and 5 have both followed 1 */
  testbed_destroy(bed);
}

TEST(ideal_never_walks_yet_sets_the_bits) {
  BED("ideal", "");
  expect_loads(bed, (int[]){1, 1000}, (int[]){C, C}, 2);
  testbed_store(bed, PAGE(2));
  ck_assert(pte_young(*testbed_descriptor(bed, PAGE(1))) && pte_hw_dirty(*testbed_descriptor(bed, PAGE(2))));
  ck_assert_uint_eq(bed->counts.mmu.walk_references + bed->counts.mmu.store_misses, 0);
  testbed_destroy(bed);
}

TEST(colt_coalesces_the_pages_of_a_group_that_agree) {
  BED("colt", "");
  testbed_map_row(bed, PAGE(0), 9, PTE_AF);
  *testbed_descriptor(bed, PAGE(2)) += PAGE_BYTES;
  *testbed_descriptor(bed, PAGE(5)) = pte_mkhwdirty(*testbed_descriptor(bed, PAGE(5)));
  expect_loads(bed, (int[]){3, 0, 1, 4, 6, 7, 2, 5, 8}, (int[]){W, C, C, C, C, C, W, W, W}, 9);
  testbed_store(bed, PAGE(6)); /* which now agrees with 5 alone */
  ck_assert(!pte_hw_dirty(*testbed_descriptor(bed, PAGE(7))));
  testbed_store(bed, PAGE(7));
  ck_assert(pte_hw_dirty(*testbed_descriptor(bed, PAGE(7))) && !machine_breach(bed->machine));
  ck_assert_uint_eq(testbed_counter(bed, "coalesced_walks"), 3);
  testbed_destroy(bed);
}

/* Each walk finds one more page young, and its entry replaces the one before. */
TEST(a_group_that_is_used_page_by_page_ends_as_one_entry) {
  BED("colt", "cdtlb.entries=2 cdtlb.ways=2");
  testbed_map_row(bed, PAGE(0), 8, 0);
  expect_loads(bed, (int[]){100, 0, 1, 2, 3, 4, 5, 6, 7}, (int[]){W, W, W, W, W, W, W, W, W}, 9);
  expect_loads(bed, (int[]){0, 4, 100}, (int[]){C, C, C}, 3);
  testbed_destroy(bed);
}

/* One instruction streams through pages, and another returns to its two, too seldom for LRU. */
TEST_EACH(pc_replace_lets_a_stream_evict_itself, 2) {
  BED("pc-replace",
      phrase_format("cdtlb.entries=1 cdtlb.ways=1 stlb.entries=6 stlb.ways=6 pc_replace.entries=%d",
                    round * 1024)
          .text);
  for (int page = 100; page < 120; page++) testbed_load(bed, PC(1), PAGE(page));
  for (int turn = 0; turn < 10; turn++) {
    if (turn == 1) testbed_forget_counts(bed);
    for (int page = 1; page <= 2; page++) testbed_load(bed, PC(0), PAGE(page));
    for (int i = 0; i < 8; i++) testbed_load(bed, PC(1), PAGE(200 + 8 * turn + i));
  }
  ck_assert_uint_eq(bed->counts.mmu.load_sites[SITE_STLB], round ? 18 : 0);
  testbed_destroy(bed);
}

TEST(without_an_stlb_every_miss_walks) {
  BED("base", "stlb.entries=0");
  testbed_load(bed, PC(0), PAGE(1));
  testbed_evict_from_cdtlb(bed, PAGE(1));
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_WALK);
  testbed_store(bed, PAGE(1));
  ck_assert(pte_hw_dirty(*testbed_descriptor(bed, PAGE(1))));
  ck_assert_uint_eq(bed->counts.mmu.stlb.reads + bed->counts.mmu.stlb.writes, 0);
  testbed_destroy(bed);
}

static void check_latency(const struct machine_config *config, const char *table, struct geometry largest,
                          uint64_t cycles) {
  uint64_t values[3];
  for (int i = 0; i < 3; i++)
    values[i] = setting_read(
                    setting_find(
                        phrase_format("%s.%s", table, (const char *[]){"entries", "ways", "latency"}[i]).text,
                        &(struct error){0}),
                    config)
                    .whole;
  ck_assert_uint_eq(values[2],
                    table_latency_by_rule((struct geometry){values[0], values[1]}, largest, cycles));
}

TEST(the_latencies_of_every_design_follow_the_rule) {
  ck_assert_uint_eq(
      table_latency_by_rule((struct geometry){32, FULLY_ASSOCIATIVE}, (struct geometry){128, 4}, 1), 2);
  for (size_t i = 0; presets_at(i); i++) {
    struct machine_config config = {0};
    ck_assert(settings_apply_preset(&config, presets_at(i)->name) &&
              settings_check(&config, &(struct error){0}));
    if (preset_is_server(presets_at(i))) continue;
    check_latency(&config, "cdtlb", (struct geometry){128, 4}, 1);
    check_latency(&config, "stlb", (struct geometry){4096, 16}, 8);
    check_latency(&config, "pcat1", (struct geometry){64, 2}, 5);
    check_latency(&config, "pcat2", (struct geometry){2048, 8}, 10);
  }
}

/* The conventional path: TLBs, PSC, walker, and the Access bit. */
#include "tests/unit/test.h"
#include "tests/unit/testbed.h"

TEST(a_load_goes_to_the_nearest_level_that_has_its_page) {
  struct testbed *bed = testbed_create("base", "", 0);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_WALK);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_CDTLB);
  testbed_evict_from_cdtlb(bed, PAGE(1));
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_STLB);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_CDTLB);
  testbed_evict_from_stlb(bed, PAGE(1));
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_WALK);
  testbed_destroy(bed);
}

/* 65 pages leave five in one set of four ways, and true LRU misses on each of those every time round. */
TEST_EACH(a_sweep_over_65_pages_misses_five_times_a_round, 2) {
  struct testbed *bed = testbed_create(round ? "iso" : "base", "", 0);
  for (int sweep = 0; sweep < 11; sweep++)
    for (int page = 0; page < 65; page++) testbed_load(bed, PC(0), PAGE(page));
  ck_assert_uint_eq(bed->counts.mmu.load_sites[SITE_WALK], 65);
  ck_assert_uint_eq(bed->counts.mmu.load_sites[SITE_STLB], round ? 0 : 50);
  testbed_destroy(bed);
}

static uint64_t references_of_load(struct testbed *bed, uint64_t address) {
  testbed_forget_counts(bed);
  ck_assert_int_eq(testbed_load(bed, PC(0), address), SITE_WALK);
  return bed->counts.mmu.walk_references;
}

TEST(a_walk_starts_below_the_deepest_psc_hit) {
  struct testbed *bed = testbed_create("base", "", 0);
  uint64_t far = BIT(40);
  ck_assert_uint_eq(references_of_load(bed, far), 4);
  ck_assert_uint_eq(bed->counts.mmu.psc[PSC_PML4].writes, 1);
  ck_assert_uint_eq(references_of_load(bed, far + BIT(30)), 3);
  ck_assert_uint_eq(references_of_load(bed, far + BIT(21)), 2);
  ck_assert_uint_eq(bed->counts.mmu.psc[PSC_PDP].writes, 0);
  ck_assert_uint_eq(bed->counts.mmu.psc[PSC_PD].writes, 1);
  ck_assert_uint_eq(references_of_load(bed, far + BIT(12)), 1);
  ck_assert_uint_eq(bed->counts.mmu.psc[PSC_PD].writes, 0);
  ck_assert_uint_eq(bed->counts.mmu.psc[PSC_PML4].reads, 1);
  testbed_destroy(bed);
}

TEST(a_shootdown_reaches_the_psc_only_if_a_table_is_freed) {
  struct testbed *bed = testbed_create("base", "", 0);
  references_of_load(bed, BIT(40));
  testbed_shootdown(bed, BIT(40), SHOOTDOWN_PAGE);
  ck_assert_uint_eq(references_of_load(bed, BIT(40)), 1);
  testbed_free_tables(bed, BIT(40));
  ck_assert_uint_eq(references_of_load(bed, BIT(40)), 4);
  testbed_destroy(bed);
}

TEST(a_shootdown_spares_other_pages_and_reaches_the_itlb) {
  struct testbed *bed = testbed_create("base", "", 0);
  testbed_load(bed, PC(0), PAGE(1));
  testbed_forget_counts(bed);
  testbed_shootdown(bed, PC(0), SHOOTDOWN_PAGE);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_CDTLB);
  ck_assert_uint_eq(bed->counts.mmu.fetch_walks, 1);
  testbed_destroy(bed);
}

TEST(entries_carry_an_asid) {
  struct testbed *bed = testbed_create("base", "", 0);
  testbed_load(bed, PC(0), PAGE(1));
  testbed_switch(bed, 1);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_WALK);
  testbed_shootdown(bed, 0, SHOOTDOWN_ADDRESS_SPACE);
  ck_assert_uint_eq(references_of_load(bed, PAGE(1)),
                    2); /* the fetch has walked the two upper levels again */
  testbed_switch(bed, 0);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_CDTLB);
  testbed_destroy(bed);
}

TEST(the_stlb_serves_instructions_and_data) {
  struct testbed *bed = testbed_create("base", "", 0);
  ck_assert_int_eq(testbed_load(bed, PC(0), PC(1)), SITE_STLB);
  testbed_destroy(bed);
}

TEST(the_walker_sets_access_and_for_a_store_dirty) {
  struct testbed *bed = testbed_create("base", "", 0);
  pte_t loaded = *testbed_descriptor(bed, PAGE(1)), stored = *testbed_descriptor(bed, PAGE(2));
  pte_t code = *testbed_descriptor(bed, PC(0));
  testbed_load(bed, PC(0), PAGE(1));
  testbed_store(bed, PAGE(2));
  ck_assert_uint_eq(*testbed_descriptor(bed, PC(0)), code | BIT(10));
  ck_assert_uint_eq(*testbed_descriptor(bed, PAGE(1)), loaded | BIT(10));
  ck_assert_uint_eq(*testbed_descriptor(bed, PAGE(2)), (stored | BIT(10)) & ~BIT(7));
  ck_assert_uint_eq(bed->counts.mmu.store_walks, 1);
  ck_assert_uint_eq(bed->counts.mmu.dirty.walks, 0);
  testbed_destroy(bed);
}

TEST(one_instruction_may_load_and_store_a_new_page) {
  struct testbed *bed = testbed_create("base", "", 0);
  struct access both[] = {{.address = PAGE(1), .size = 8, .kind = ACCESS_LOAD},
                          {.address = PAGE(1), .size = 8, .kind = ACCESS_STORE}};
  testbed_execute(bed, PC(0), both, 2);
  ck_assert_ptr_null(machine_breach(bed->machine));
  ck_assert(pte_hw_dirty(*testbed_descriptor(bed, PAGE(1))));
  testbed_destroy(bed);
}

TEST(a_second_page_is_translated_conventionally_and_not_counted) {
  struct testbed *bed = testbed_create("pcax", "", 0);
  struct access halves[] = {{.address = PAGE(2) - 4, .size = 4},
                            {.address = PAGE(2), .size = 4, .second_page = true}};
  testbed_execute(bed, PC(0), halves, 2);
  ck_assert_uint_eq(bed->feed.loads, 1);
  ck_assert_uint_eq(bed->counts.mmu.load_sites[SITE_WALK], 1);
  ck_assert_uint_eq(testbed_counter(bed, "accesses.pcat1_writes"), 1);
  ck_assert_int_eq(testbed_load(bed, PC(1), PAGE(2)), SITE_CDTLB);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_PCAT_HS);
  testbed_destroy(bed);
}

TEST(a_what_if_entry_covers_its_page_size_and_the_tables_still_get_their_bits) {
  struct testbed *bed = testbed_create("pcax", "tlb.page_size=16K", 0);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(4)), SITE_WALK);
  ck_assert_int_eq(testbed_load(bed, PC(1), PAGE(7)), SITE_CDTLB);
  ck_assert_int_eq(testbed_load(bed, PC(2), PAGE(8)), SITE_WALK);
  testbed_evict_from_cdtlb(bed, PAGE(4));
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(5)), SITE_PCAT_M);
  testbed_store(bed, PAGE(4));
  testbed_store(bed, PAGE(6));
  ck_assert(pte_young(*testbed_descriptor(bed, PAGE(7))) && pte_hw_dirty(*testbed_descriptor(bed, PAGE(6))));
  testbed_shootdown(bed, PAGE(7), SHOOTDOWN_PAGE);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(4)), SITE_WALK);
  testbed_destroy(bed);
}

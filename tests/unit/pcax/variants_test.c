/* Each variant, beside the default, on a sequence whose outcome it changes. Round 1 has the variant. */
#include "tests/unit/pcax/scenes.h"

#include <stdlib.h>

TEST_EACH(indexing_by_pc_lets_three_loads_of_a_block_keep_entries, 2) {
  struct testbed *bed = testbed_create("pcax", round ? "pcat.index=pc" : "", 0);
  for (int i = 0; i < 3; i++) testbed_load(bed, PC(0) + 4 * i, PAGE(1 + i));
  testbed_evict_from_cdtlb(bed, PAGE(1));
  testbed_forget_counts(bed);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), round ? SITE_PCAT_M : SITE_STLB);
  testbed_load(bed, PC(0) + 4, PAGE(2));
  testbed_load(bed, PC(0) + 12, PAGE(2));
  ck_assert_uint_eq(testbed_counter(bed, "accesses.pcat1_reads"), round ? 2 : 1);
  testbed_destroy(bed);
}

TEST(indexing_by_pc_refills_each_marked_instruction) {
  struct testbed *bed = testbed_create("pcax", "pcat.index=pc pcat1.entries=2 pcat1.ways=1", 0);
  for (int i = 0; i < 4; i++) testbed_load(bed, PC(i / 2) + 4 * (i % 2), PAGE(1 + i));
  testbed_evict_from_cdtlb(bed, PAGE(2));
  testbed_evict_from_l1i(bed, PC(0));
  ck_assert_int_eq(testbed_load(bed, PC(0) + 4, PAGE(2)), SITE_PCAT_M);
  ck_assert_uint_eq(testbed_counter(bed, "accesses.pcat2_reads"), 2);
  testbed_destroy(bed);
}

TEST_EACH(creating_in_both_writes_the_pcat2_at_once, 2) {
  struct testbed *bed = testbed_create("pcax", round ? "pcat.create=both" : "", 0);
  testbed_load(bed, PC(0), PAGE(1));
  ck_assert_uint_eq(testbed_counter(bed, "accesses.pcat2_writes"), round);
  testbed_destroy(bed);
}

TEST_EACH(an_uncoupled_cdtlb_gets_nothing_that_the_pcat1_has, 2) {
  struct testbed *bed = testbed_create("pcax", round ? "pcat.couple_cdtlb=false" : "", 0);
  testbed_load(bed, PC(0), PAGE(1));
  ck_assert_int_eq(testbed_load(bed, PC(1), PAGE(1)), round ? SITE_STLB : SITE_CDTLB);
  for (int i = 0; i < 2; i++)
    ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), round ? SITE_PCAT_M : SITE_PCAT_HS);
  testbed_destroy(bed);
}

TEST_EACH(a_coupled_stlb_is_filled_by_a_pcat_m, 2) {
  struct testbed *bed = testbed_with_evicted_page(round ? "pcat.couple_stlb=true" : "");
  testbed_evict_from_stlb(bed, PAGE(1));
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_PCAT_M);
  testbed_evict_from_cdtlb(bed, PAGE(1));
  testbed_shootdown(bed, PAGE(99), SHOOTDOWN_PAGE);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), round ? SITE_STLB : SITE_WALK);
  testbed_destroy(bed);
}

TEST_EACH(shootdown_on_any_change_includes_a_fill, 2) {
  struct testbed *bed = testbed_with_evicted_page(round ? "pcat.shootdown=any" : "");
  machine_descriptor_filled(bed->machine);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), round ? SITE_STLB : SITE_PCAT_M);
  ck_assert_uint_eq(testbed_counter(bed, "pcat_shootdowns"), round);
  testbed_destroy(bed);
}

TEST_EACH(entries_with_an_asid_outlive_a_switch, 2) {
  struct testbed *bed = testbed_with_evicted_page(round ? "pcat.context=asid" : "");
  testbed_switch(bed, 1);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_WALK);
  testbed_switch(bed, 0);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), round ? SITE_PCAT_M : SITE_STLB);
  ck_assert_uint_eq(testbed_counter(bed, "pcat_switch_flushes"), round ? 0 : 2);
  testbed_destroy(bed);
}

TEST_EACH(retraining_corrects_a_wrong_entry_on_a_cdtlb_hit, 2) {
  struct testbed *bed = testbed_with_evicted_page(round ? "pcat.retrain_on_hit=true" : "");
  testbed_store(bed, PAGE(2));
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(2)), SITE_CDTLB);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(2)), round ? SITE_PCAT_HS : SITE_CDTLB);
  testbed_destroy(bed);
}

TEST_EACH(refilling_on_a_miss_reads_the_pcat2, 2) {
  struct testbed *bed = testbed_with_entry_in_pcat2(round ? "pcat2.refill=miss" : "");
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), round ? SITE_PCAT_M : SITE_STLB);
  ck_assert_uint_eq(testbed_counter(bed, "accesses.pcat2_reads"), round);
  testbed_destroy(bed);
}

/* The first load to be pushed into a PCAT2 of two entries is followed by two plain ones. */
static int site_after_crowding(const char *replacement, bool useful, bool stlbm) {
  char *settings = xasprintf("pcat1.entries=1 pcat1.ways=1 pcat2.entries=2 pcat2.ways=2 rpa.entries=1 "
                             "pcat2.replacement=%s",
                             replacement);
  struct testbed *bed = testbed_create("pcax", settings, 0);
  free(settings);
  for (int i = stlbm; i < 4; i++) {
    testbed_store(bed, PAGE(1 + i));
    testbed_evict_from_cdtlb(bed, PAGE(1 + i));
  }
  testbed_load(bed, PC(0), PAGE(1));
  testbed_evict_from_cdtlb(bed, PAGE(1));
  if (useful) ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_PCAT_M);
  for (int i = 1; i < 4; i++) ck_assert_int_eq(testbed_load(bed, PC(i), PAGE(1 + i)), SITE_STLB);
  testbed_load(bed, PC(3), PAGE(4)); /* takes the RPA buffer */
  testbed_evict_from_cdtlb(bed, PAGE(1));
  testbed_evict_from_l1i(bed, PC(0));
  int site = testbed_load(bed, PC(0), PAGE(1));
  testbed_destroy(bed);
  return site;
}

TEST(the_pcat2_protects_useful_and_stlbm_entries_unless_it_is_lru) {
  ck_assert_int_eq(site_after_crowding("protected", false, false), SITE_STLB);
  ck_assert_int_eq(site_after_crowding("protected", true, false), SITE_PCAT_M);
  ck_assert_int_eq(site_after_crowding("protected", false, true), SITE_PCAT_M);
  ck_assert_int_eq(site_after_crowding("lru", true, true), SITE_STLB);
}

TEST_EACH(without_a_pcat2_a_victim_is_lost, 2) {
  struct testbed *bed = testbed_with_entry_in_pcat2(round ? "pcat2.entries=0" : "");
  testbed_evict_from_l1i(bed, PC(0));
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), round ? SITE_STLB : SITE_PCAT_M);
  testbed_destroy(bed);
}

TEST_EACH(a_larger_rpa_buffer_serves_more_of_the_other_loads, 3) {
  static const char *const sizes[] = {"rpa.entries=1", "", "rpa.entries=3"};
  struct testbed *bed = testbed_create("pcax", sizes[round], 0);
  for (int i = 0; i < 6; i++) testbed_load(bed, PC(i % 3), PAGE(1 + i % 3));
  for (int i = 0; i < 3; i++) testbed_load(bed, PC(9), PAGE(1 + i));
  ck_assert_uint_eq(testbed_loads_at(bed, SITE_PCAT_HD), round + 1);
  testbed_destroy(bed);
}

TEST_EACH(lookup_by_base_is_unused_if_the_offset_changes_the_page, 2) {
  struct testbed *bed = testbed_with_evicted_page(round ? "rpa.lookup=base" : "");
  testbed_execute(bed, PC(0), &(struct access){.address = PAGE(1), .size = 8, .leaves_base_page = true}, 1);
  ck_assert_uint_eq(testbed_loads_at(bed, round ? SITE_STLB : SITE_PCAT_M), 1);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_PCAT_HS);
  testbed_destroy(bed);
}

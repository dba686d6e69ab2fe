/* The rules for instruction fetch and for a load, with the default settings. */
#include "mmu/registry.h"
#include "tests/unit/pcax/scenes.h"

TEST(a_load_that_missed_is_served_by_its_entry_next_time) {
  struct testbed *bed = testbed_with_evicted_page("");
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_PCAT_M);
  ck_assert_uint_eq(bed->counts.mmu.cdtlb.reads, 0);
  ck_assert_uint_eq(bed->counts.mmu.cdtlb.writes, 1);
  ck_assert_uint_eq(bed->counts.mmu.stlb.reads + bed->counts.mmu.stlb.writes, 0);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_PCAT_HS);
  ck_assert_int_eq(testbed_load(bed, PC(1), PAGE(1)), SITE_PCAT_HD);
  testbed_destroy(bed);
}

TEST(another_load_can_be_a_pcat_m_through_the_rpa_buffer) {
  struct testbed *bed = testbed_with_evicted_page("");
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_PCAT_M);
  testbed_evict_from_cdtlb(bed, PAGE(1));
  ck_assert_int_eq(testbed_load(bed, PC(1), PAGE(1)), SITE_PCAT_M);
  ck_assert_uint_eq(testbed_counter(bed, "accesses.pcat1_writes"), 0);
  testbed_destroy(bed);
}

TEST(a_load_that_hits_the_cdtlb_makes_no_entry) {
  struct testbed *bed = testbed_create("pcax", "", 0);
  testbed_store(bed, PAGE(1));
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_CDTLB);
  testbed_evict_from_cdtlb(bed, PAGE(1));
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_STLB);
  ck_assert_uint_eq(testbed_counter(bed, "accesses.pcat1_writes"), 1);
  testbed_destroy(bed);
}

TEST(a_miss_on_another_page_overwrites_the_entry) {
  struct testbed *bed = testbed_with_evicted_page("");
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(2)), SITE_WALK);
  testbed_evict_from_cdtlb(bed, PAGE(2));
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(2)), SITE_PCAT_M);
  testbed_destroy(bed);
}

TEST(an_rpa_match_leaves_the_cdtlbs_recency_alone) {
  struct testbed *bed = testbed_create("pcax", "", 0);
  testbed_load(bed, PC(0), PAGE(1));
  for (int i = 1; i <= 3; i++) testbed_store(bed, PAGE(1 + 16 * i));
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_PCAT_HS);
  testbed_store(bed, PAGE(1 + 16 * 4));
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_PCAT_M);
  testbed_destroy(bed);
}

TEST(the_rpa_buffer_is_fifo_and_holds_a_page_once) {
  struct testbed *bed = testbed_create("pcax", "", 0);
  for (int i = 1; i <= 3; i++) testbed_load(bed, PC(i), PAGE(i));
  testbed_load(bed, PC(1), PAGE(1));
  testbed_load(bed, PC(2), PAGE(2));
  testbed_load(bed, PC(2), PAGE(2));
  ck_assert_int_eq(testbed_load(bed, PC(9), PAGE(1)), SITE_PCAT_HD);
  testbed_load(bed, PC(1), PAGE(1));
  testbed_load(bed, PC(3), PAGE(3));
  ck_assert_int_eq(testbed_load(bed, PC(9), PAGE(1)), SITE_CDTLB);
  ck_assert_int_eq(testbed_load(bed, PC(9), PAGE(2)), SITE_PCAT_HD);
  testbed_destroy(bed);
}

TEST(fetch_reads_the_pcat1_once_on_entering_a_marked_block) {
  struct testbed *bed = testbed_with_evicted_page("");
  testbed_execute(bed, PC(1), NULL, 0);
  ck_assert_uint_eq(testbed_counter(bed, "accesses.pcat1_reads"), 0);
  for (int i = 0; i < 16; i++) testbed_execute(bed, PC(0) + 4 * i, NULL, 0);
  ck_assert_uint_eq(testbed_counter(bed, "accesses.pcat1_reads"), 1);
  testbed_execute(bed, PC(1), NULL, 0);
  testbed_execute(bed, PC(0), NULL, 0);
  ck_assert_uint_eq(testbed_counter(bed, "accesses.pcat1_reads"), 2);
  testbed_destroy(bed);
}

TEST(a_pcat1_miss_never_reads_the_pcat2) {
  struct testbed *bed = testbed_with_entry_in_pcat2("");
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_STLB);
  ck_assert_uint_eq(testbed_counter(bed, "accesses.pcat2_reads"), 0);
  testbed_destroy(bed);
}

TEST(a_block_from_the_l2_brings_its_entries) {
  struct testbed *bed = testbed_with_entry_in_pcat2("");
  testbed_evict_from_l1i(bed, PC(0));
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_PCAT_M);
  ck_assert_uint_eq(testbed_counter(bed, "accesses.pcat2_reads"), 1);
  ck_assert_uint_eq(testbed_counter(bed, "accesses.pcat1_writes"), 1);
  testbed_destroy(bed);
}

TEST(the_bit_leaves_with_the_block_and_the_entry_goes_unread) {
  struct testbed *bed = testbed_with_evicted_page("");
  testbed_evict_from_l2(bed, PC(0));
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_STLB);
  ck_assert_uint_eq(testbed_counter(bed, "accesses.pcat1_reads"), 0);
  testbed_destroy(bed);
}

TEST(a_refill_leaves_a_newer_pcat1_entry_alone) {
  struct testbed *bed = testbed_with_entry_in_pcat2("");
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(5)), SITE_WALK);
  testbed_evict_from_cdtlb(bed, PAGE(5));
  testbed_evict_from_l1i(bed, PC(0));
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(5)), SITE_PCAT_M);
  testbed_destroy(bed);
}

TEST(a_refill_goes_in_address_order) {
  struct testbed *bed = testbed_create("pcax", "pcat1.entries=1 pcat1.ways=1", 0);
  testbed_load(bed, PC(0) + 4, PAGE(2));
  testbed_load(bed, PC(0), PAGE(1));
  testbed_load(bed, PC(1), PAGE(3));
  testbed_evict_from_l1i(bed, PC(0));
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_CDTLB);
  ck_assert_int_eq(testbed_load(bed, PC(0) + 4, PAGE(2)), SITE_PCAT_HS);
  testbed_destroy(bed);
}

/* Two loads with a PCAT1 of one entry: each refill pushes the other's entry out. */
TEST(a_victim_costs_a_pcat2_write_only_if_it_differs) {
  struct testbed *bed = testbed_create("pcax", "pcat1.entries=1 pcat1.ways=1", 0);
  testbed_load(bed, PC(0), PAGE(1));
  testbed_load(bed, PC(1), PAGE(2));
  for (int visit = 0; visit < 6; visit++) {
    testbed_evict_from_l1i(bed, PC(visit % 2));
    ck_assert_int_eq(testbed_load(bed, PC(visit % 2), PAGE(1 + visit % 2)), SITE_PCAT_HS);
  }
  ck_assert_uint_eq(testbed_counter(bed, "accesses.pcat2_writes"), 2);
  testbed_evict_from_cdtlb(bed, PAGE(2));
  ck_assert_int_eq(testbed_load(bed, PC(1), PAGE(2)), SITE_PCAT_M); /* sets Useful */
  testbed_evict_from_l1i(bed, PC(0));
  testbed_load(bed, PC(0), PAGE(1));
  ck_assert_uint_eq(testbed_counter(bed, "accesses.pcat2_writes"), 3);
  testbed_destroy(bed);
}

TEST(a_shootdown_of_any_page_empties_everything) {
  struct testbed *bed = testbed_with_entry_in_pcat2("");
  ck_assert_int_eq(testbed_load(bed, PC(32), PAGE(2)), SITE_PCAT_HS);
  testbed_forget_counts(bed);
  testbed_shootdown(bed, PAGE(99), SHOOTDOWN_PAGE);
  ck_assert_uint_eq(testbed_counter(bed, "pcat_shootdowns"), 1);
  ck_assert_uint_eq(testbed_counter(bed, "pcat_entries_lost.shootdown"), 3);
  ck_assert_int_eq(testbed_load(bed, PC(32), PAGE(2)), SITE_CDTLB);
  testbed_evict_from_l1i(bed, PC(0));
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_STLB);
  ck_assert_uint_eq(
      testbed_counter(bed, "accesses.pcat1_reads") + testbed_counter(bed, "accesses.pcat2_reads"), 0);
  testbed_destroy(bed);
}

TEST(the_period_empties_the_pcats_and_leaves_the_tlbs) {
  struct testbed *bed = testbed_create("pcax", "pcat.period=3", 0);
  static const int sites[] = {SITE_WALK,  SITE_PCAT_HS, SITE_PCAT_HS, SITE_CDTLB,
                              SITE_CDTLB, SITE_CDTLB,   SITE_CDTLB};
  for (size_t i = 0; i < COUNT_OF(sites); i++) ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), sites[i]);
  ck_assert_uint_eq(testbed_counter(bed, "pcat_period_flushes"), 2);
  ck_assert_uint_eq(testbed_counter(bed, "pcat_shootdowns"), 0);
  testbed_destroy(bed);
}

/* 2112 entries of 93 bits, 512 + 8192 access-PCAT bits, and 18 bytes. */
TEST_EACH(storage_is_the_papers, 3) {
  static const char *const variants[] = {"", "pcat.index=pc", "pcat.context=asid"};
  static const uint64_t more[] = {0, 15 * 1088, 2 * (2112 + 2)};
  struct testbed *bed = testbed_create("pcax", variants[round], 0);
  ck_assert_uint_eq(designs_storage_bytes(&bed->config.mmu, 8704), 24552 + 1088 + 18 + more[round]);
  testbed_destroy(bed);
}

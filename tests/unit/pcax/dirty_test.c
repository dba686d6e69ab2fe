/* A store, and the Dirty bit. */
#include "tests/unit/pcax/scenes.h"

static void assert_dirty_counts(struct testbed *bed, uint64_t stale_fills, uint64_t stopped, uint64_t walks,
                                uint64_t needless) {
  ck_assert_uint_eq(bed->counts.mmu.dirty.stale_fills, stale_fills);
  ck_assert_uint_eq(bed->counts.mmu.dirty.stopped_at_stlb, stopped);
  ck_assert_uint_eq(bed->counts.mmu.dirty.walks, walks);
  ck_assert_uint_eq(bed->counts.mmu.dirty.needless_walks, needless);
  ck_assert(pte_hw_dirty(*testbed_descriptor(bed, PAGE(1))));
  ck_assert_ptr_null(machine_breach(bed->machine));
  testbed_destroy(bed);
}

/* PC(0)'s entry says that PAGE(1) is clean, and the page has since been stored to. */
static struct testbed *testbed_with_stale_entry(const char *settings) {
  struct testbed *bed = testbed_with_evicted_page(settings);
  testbed_store(bed, PAGE(1));
  testbed_evict_from_cdtlb(bed, PAGE(1));
  testbed_forget_counts(bed);
  return bed;
}

TEST(a_first_store_walks_since_the_stlb_is_clean) {
  struct testbed *bed = testbed_create("pcax", "", 0);
  testbed_load(bed, PC(0), PAGE(1));
  testbed_store(bed, PAGE(1));
  testbed_store(bed, PAGE(1));
  assert_dirty_counts(bed, 0, 0, 1, 0);
}

TEST(a_store_that_the_stlb_serves_clean_walks_too) {
  struct testbed *bed = testbed_with_evicted_page("");
  testbed_store(bed, PAGE(1));
  ck_assert_uint_eq(bed->counts.mmu.stlb.reads, 1);
  ck_assert_uint_eq(bed->counts.mmu.store_misses, 1);
  ck_assert_uint_eq(testbed_counter(bed, "accesses.pcat1_writes"), 0);
  assert_dirty_counts(bed, 0, 0, 1, 0);
}

TEST(a_stale_fill_stops_at_the_stlb) {
  struct testbed *bed = testbed_with_stale_entry("");
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_PCAT_M);
  testbed_store(bed, PAGE(1));
  testbed_store(bed, PAGE(1));
  ck_assert_uint_eq(bed->counts.mmu.walk_references, 0);
  assert_dirty_counts(bed, 1, 1, 0, 0);
}

TEST(a_stale_fill_walks_needlessly_if_the_stlb_has_lost_the_page) {
  struct testbed *bed = testbed_with_stale_entry("");
  testbed_evict_from_stlb(bed, PAGE(1));
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_PCAT_M);
  testbed_store(bed, PAGE(1));
  testbed_evict_from_cdtlb(bed, PAGE(1));
  testbed_store(bed, PAGE(1)); /* the walk has filled the STLB, dirty */
  assert_dirty_counts(bed, 1, 0, 1, 1);
}

TEST(a_coupled_stlb_takes_the_stale_bit_too) {
  struct testbed *bed = testbed_with_stale_entry("pcat.couple_stlb=true");
  testbed_load(bed, PC(0), PAGE(1));
  testbed_store(bed, PAGE(1));
  assert_dirty_counts(bed, 1, 0, 1, 1);
}

TEST(a_store_never_uses_the_rpa_buffer) {
  struct testbed *bed = testbed_with_stale_entry("");
  testbed_load(bed, PC(0), PAGE(1));
  testbed_evict_from_cdtlb(bed, PAGE(1));
  testbed_forget_counts(bed);
  testbed_execute(bed, PC(0),
                  &(struct access){.address = PAGE(1), .size = 8, .kind = ACCESS_STORE, .also_reads = true},
                  1);
  ck_assert_uint_eq(bed->counts.mmu.store_misses, 1);
  assert_dirty_counts(bed, 0, 0, 0, 0);
}

/* Blocks, runs and aged pages, through a whole machine. */
#include "tests/unit/test.h"
#include "tests/unit/testbed.h"

static struct testbed *warm_bed(const char *preset, const char *settings, unsigned broken_rules) {
  struct testbed *bed = testbed_create(preset, settings, broken_rules);
  testbed_execute(bed, OTHER_PC, NULL, 0);
  testbed_forget_counts(bed);
  return bed;
}

/* The fetch has brought the two upper levels into the PSC. */
TEST(a_block_takes_one_short_walk_and_has_one_dirty_bit) {
  struct testbed *bed = warm_bed("base", "", 0);
  testbed_map_block(bed, PAGE(0));
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(3)), SITE_WALK);
  ck_assert_uint_eq(bed->counts.mmu.walk_references, 1);
  ck_assert_uint_eq(bed->counts.mmu.psc[PSC_PD].writes, 0);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(511)), SITE_CDTLB);
  testbed_store(bed, PAGE(100));
  testbed_store(bed, PAGE(200));
  ck_assert_uint_eq(bed->counts.mmu.dirty.walks, 1);
  ck_assert(pte_hw_dirty(*testbed_descriptor(bed, PAGE(0))) && !machine_breach(bed->machine));
  testbed_shootdown(bed, PAGE(300), SHOOTDOWN_PAGE);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(3)), SITE_WALK);
  testbed_destroy(bed);
}

TEST(a_run_is_one_entry_whose_bits_are_in_any_descriptor) {
  struct testbed *bed = warm_bed("base", "", 0);
  testbed_map_row(bed, PAGE(0), RUN_PAGES, PTE_CONTIGUOUS);
  testbed_store(bed, PAGE(5));
  ck_assert(pte_hw_dirty(*testbed_descriptor(bed, PAGE(5))) && !pte_young(*testbed_descriptor(bed, PAGE(6))));
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(15)), SITE_CDTLB);
  testbed_store(bed, PAGE(0));
  ck_assert_uint_eq(bed->counts.mmu.store_misses + bed->counts.mmu.dirty.walks, 1);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(16)), SITE_WALK);
  ck_assert(!machine_breach(bed->machine));
  testbed_destroy(bed);
}

TEST(a_run_that_was_cleaned_with_no_shootdown_is_caught) {
  struct testbed *bed = warm_bed("base", "", 0);
  testbed_map_row(bed, PAGE(0), RUN_PAGES, PTE_CONTIGUOUS);
  testbed_store(bed, PAGE(5));
  testbed_map_row(bed, PAGE(0), RUN_PAGES, PTE_CONTIGUOUS | PTE_AF);
  testbed_store(bed, PAGE(6));
  ck_assert_int_eq(machine_breach(bed->machine)->kind, BREACH_STALE);
  testbed_destroy(bed);
}

TEST(a_pcat_entry_covers_a_whole_block) {
  struct testbed *bed = warm_bed("pcax", "cdtlb.entries=1 cdtlb.ways=1", 0);
  testbed_map_block(bed, PAGE(0));
  testbed_load(bed, PC(0), PAGE(3));
  testbed_store(bed, PAGE(600));
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(400)), SITE_PCAT_M);
  ck_assert_int_eq(testbed_load(bed, PC(1), PAGE(77)), SITE_PCAT_HD);
  ck_assert(!machine_breach(bed->machine));
  testbed_destroy(bed);
}

static uint64_t cycles_of_block_from_stlb(const char *settings, uint64_t *stlb_reads) {
  struct testbed *bed = warm_bed("base", settings, 0);
  testbed_map_block(bed, PAGE(0));
  testbed_load(bed, PC(0), PAGE(3));
  testbed_load(bed, PC(0), PAGE(600));
  machine_charge(bed->machine, &(struct kernel_work){.syscalls = 10});
  testbed_forget_counts(bed);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(3)), SITE_STLB);
  uint64_t cycles = bed->counts.core.cycles;
  *stlb_reads = bed->counts.mmu.stlb.reads;
  testbed_destroy(bed);
  return cycles;
}

TEST(a_second_size_costs_a_set_associative_stlb_a_read_and_two_cycles) {
  uint64_t reads, cycles = cycles_of_block_from_stlb("cdtlb.entries=1 cdtlb.ways=1 stlb.ways=full", &reads);
  ck_assert_uint_eq(reads, 1);
  ck_assert_uint_eq(cycles_of_block_from_stlb("cdtlb.entries=1 cdtlb.ways=1", &reads), cycles + 2);
  ck_assert_uint_eq(reads, 2);
}

static void age(struct testbed *bed, uint64_t address) {
  *testbed_descriptor(bed, address) = pte_mkaged(*testbed_descriptor(bed, address));
}

static uint64_t hidden(const struct testbed *bed) {
  return bed->counts.mmu.hidden - bed->counts.mmu.revealed;
}

TEST(a_cached_copy_hides_an_aged_page_until_a_walk) {
  struct testbed *bed = warm_bed("base", "", 0);
  for (int page = 1; page <= 2; page++) {
    testbed_load(bed, PC(0), PAGE(page));
    age(bed, PAGE(page));
  }
  for (int i = 0; i < 3; i++) ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_CDTLB);
  ck_assert_uint_eq(hidden(bed), 1);
  age(bed, PAGE(1));
  testbed_load(bed, PC(0), PAGE(1));
  ck_assert_uint_eq(hidden(bed), 2);
  testbed_store(bed, PAGE(1)); /* Dirty needs a walk, which sets Access too */
  testbed_store(bed, PAGE(2));
  ck_assert_uint_eq(hidden(bed), 1);
  ck_assert(!machine_breach(bed->machine));
  testbed_destroy(bed);
}

TEST_EACH(a_pcat_entry_hides_a_page_that_the_tlbs_have_lost, 2) {
  struct testbed *bed = warm_bed(round ? "pcax" : "base", "", 0);
  testbed_load(bed, PC(0), PAGE(1));
  testbed_evict_from_stlb(bed, PAGE(1));
  age(bed, PAGE(1));
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), round ? SITE_PCAT_M : SITE_WALK);
  ck_assert_uint_eq(hidden(bed), round);
  testbed_destroy(bed);
}

/* Old with no mark; and aged, but also moved, cleaned or write-protected. */
TEST_EACH(ageing_excuses_no_other_staleness, 4) {
  struct testbed *bed = warm_bed("base", "", 0);
  testbed_store(bed, PAGE(1));
  pte_t *live = testbed_descriptor(bed, PAGE(1)), aged = pte_mkaged(*live);
  *live = (pte_t[]){pte_mkold(*live), aged + PAGE_BYTES, pte_mkclean(aged), pte_wrprotect(aged)}[round];
  testbed_load(bed, PC(0), PAGE(1));
  ck_assert_int_eq(machine_breach(bed->machine)->kind, BREACH_STALE);
  testbed_destroy(bed);
}

/* The coherence check, with each rule left out in turn. */
#include "tests/unit/test.h"
#include "tests/unit/testbed.h"

static void assert_breach(struct testbed *bed, enum breach_kind kind, const char *structure) {
  const struct breach *breach = machine_breach(bed->machine);
  ck_assert_ptr_nonnull(breach);
  ck_assert_int_eq(breach->kind, kind);
  ck_assert_str_eq(breach->structure, structure);
  testbed_destroy(bed);
}

static void migrate(struct testbed *bed, uint64_t address) {
  *testbed_descriptor(bed, address) += PAGE_BYTES;
  testbed_shootdown(bed, address, SHOOTDOWN_PAGE);
}

TEST(only_a_clean_copy_of_a_dirty_descriptor_may_differ) {
  pte_t clean = pte_mkyoung(pte_for_page(0x5000, true, false)), dirty = pte_mkhwdirty(clean);
  ck_assert(coherence_allows(clean, dirty));
  ck_assert(!coherence_allows(dirty, clean));
  for (unsigned bit = 0; bit < 64; bit++) ck_assert(coherence_allows(dirty ^ BIT(bit), dirty) == (bit == 7));
  ck_assert_str_eq(pte_describe(dirty).text, "frame 0x5000, rw-, accessed, dirty");
  ck_assert_str_eq(pte_describe(pte_mkold(pte_wrprotect(dirty))).text,
                   "frame 0x5000, r--, old, dirty in software");
}

TEST_EACH(a_tlb_that_misses_its_shootdown_is_caught, 3) {
  static const char *const structures[] = {"CDTLB", "STLB", "ITLB"};
  struct testbed *bed = testbed_create("base", "", BREAK_TLB_SHOOTDOWN);
  testbed_load(bed, PC(0), PAGE(1));
  if (round == 1) testbed_evict_from_cdtlb(bed, PAGE(1));
  migrate(bed, round == 2 ? PC(0) : PAGE(1));
  testbed_load(bed, PC(0), PAGE(1));
  assert_breach(bed, BREACH_STALE, structures[round]);
}

TEST(a_psc_that_leads_into_a_freed_table_is_caught) {
  struct testbed *bed = testbed_create("base", "", BREAK_TLB_SHOOTDOWN);
  testbed_load(bed, PC(0), BIT(40));
  *(pte_t *)ram_at(&bed->ram, page_table_slot(bed->roots[0], BIT(40), 0)) = 0;
  testbed_free_tables(bed, BIT(40));
  testbed_load(bed, PC(0), BIT(40) + PAGE_BYTES);
  assert_breach(bed, BREACH_STALE, "PSC");
}

TEST(a_pcat_that_misses_its_shootdown_is_caught) {
  struct testbed *bed = testbed_create("pcax", "", BREAK_PCAT_SHOOTDOWN);
  testbed_load(bed, PC(0), PAGE(1));
  migrate(bed, PAGE(1));
  testbed_load(bed, PC(0), PAGE(1));
  assert_breach(bed, BREACH_STALE, "PCAT1");
}

TEST(an_rpa_buffer_that_misses_its_shootdown_is_caught) {
  struct testbed *bed = testbed_create("pcax", "", BREAK_RPA_SHOOTDOWN);
  testbed_load(bed, PC(0), PAGE(1));
  testbed_load(bed, PC(0), PAGE(1));
  migrate(bed, PAGE(1));
  testbed_load(bed, PC(0), PAGE(1));
  assert_breach(bed, BREACH_STALE, "RPA buffer");
}

TEST(a_dirty_bit_that_stays_in_the_cdtlb_is_caught) {
  struct testbed *bed = testbed_create("base", "", BREAK_DIRTY_PROPAGATION);
  testbed_load(bed, PC(0), PAGE(1));
  testbed_store(bed, PAGE(1));
  ck_assert(!pte_dirty(*testbed_descriptor(bed, PAGE(1))));
  assert_breach(bed, BREACH_BIT_LOST, "CDTLB");
}

TEST(another_address_spaces_entry_is_caught) {
  struct testbed *bed = testbed_create("pcax", "", BREAK_CONTEXT_FLUSH);
  testbed_load(bed, PC(0), PAGE(1));
  testbed_switch(bed, 1);
  testbed_load(bed, PC(0), PAGE(1));
  assert_breach(bed, BREACH_STALE, "PCAT1");
}

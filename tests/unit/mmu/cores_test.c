/* Shootdowns and the Dirty bit between cores. */
#include "tests/unit/test.h"
#include "tests/unit/testbed.h"

/* Cores 0 and 1 have run the first address space, core 2 the second, and core 3 nothing. Core 0 is current.
 */
static struct testbed *four_cores(const char *settings, unsigned broken_rules) {
  struct testbed *bed = testbed_create_cores("pcax", settings, broken_rules, 4);
  for (unsigned core = 3; core-- > 0;) {
    testbed_enter_core(bed, core, core == 2);
    ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_WALK);
  }
  return bed;
}

static const struct {
  const char *settings;
  uint64_t heard, emptied, cycles[4];
} deliveries[] = {
    /* A range of 3 TLBIs. The sender pays 100 + 2 * 10, and waits 200; a receiver pays 3 * 10. */
    {"", 3, 4, {320, 30, 30, 0}},
    {"pcat.filter=asid", 3, 2, {320, 30, 30, 0}},
    {"pcat.filter=asid pcat.context=asid", 3, 2, {320, 30, 30, 0}},
    /* One interrupt is sent for 200, and takes 1000 + 30. */
    {"shootdown.delivery=ipi", 1, 2, {1350, 1030, 0, 0}},
};

TEST_EACH(a_shootdown_reaches_and_costs_the_right_cores, COUNT_OF(deliveries)) {
  struct testbed *bed = four_cores(deliveries[round].settings, 0);
  machine_shootdown(bed->machine, &(struct shootdown){.scope = SHOOTDOWN_RANGE,
                                                      .asid = 1,
                                                      .address = PAGE(0),
                                                      .bytes = 3 * PAGE_BYTES,
                                                      .extra_tlbis = 2});
  machine_charge(bed->machine, &(struct kernel_work){.shootdowns = 1});
  for (unsigned core = 0; core < 4; core++)
    ck_assert_uint_eq(machine_read_core_counts(bed->machine, core).shootdown_cycles,
                      deliveries[round].cycles[core]);
  testbed_enter_core(bed, 1, 0);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_WALK);
  ck_assert_uint_eq(bed->counts.mmu.remote_shootdowns, deliveries[round].heard);
  ck_assert_uint_eq(testbed_counter(bed, "pcat_shootdowns"), deliveries[round].emptied);
  testbed_enter_core(bed, 2, 1);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)),
                   deliveries[round].emptied == 4 ? SITE_CDTLB : SITE_PCAT_HS);
  testbed_destroy(bed);
}

TEST_EACH(a_core_that_is_not_told_is_caught, 2) {
  struct testbed *bed = four_cores("", round ? BREAK_REMOTE_SHOOTDOWN : 0);
  *testbed_descriptor(bed, PAGE(1)) += PAGE_BYTES;
  testbed_shootdown(bed, PAGE(1), SHOOTDOWN_PAGE);
  testbed_load(bed, PC(0), PAGE(1));
  ck_assert(!machine_breach(bed->machine));
  testbed_enter_core(bed, 1, 0);
  testbed_load(bed, PC(0), PAGE(1));
  ck_assert_int_eq(machine_breach(bed->machine) != NULL, round);
  testbed_destroy(bed);
}

TEST(a_clean_copy_of_a_page_that_another_core_dirtied_costs_one_needless_walk) {
  struct testbed *bed = four_cores("", 0);
  testbed_store(bed, PAGE(1));
  testbed_enter_core(bed, 1, 0);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_PCAT_HS);
  testbed_store(bed, PAGE(1));
  testbed_store(bed, PAGE(1));
  ck_assert_uint_eq(bed->counts.mmu.dirty.walks, 2);
  ck_assert_uint_eq(machine_read_core_counts(bed->machine, 1).mmu.dirty.needless_walks, 1);
  ck_assert(!machine_breach(bed->machine));
  testbed_destroy(bed);
}

TEST(a_woken_task_starts_no_earlier_than_its_waker) {
  struct testbed *bed = four_cores("", 0);
  machine_charge(bed->machine, &(struct kernel_work){.syscalls = 1000});
  uint64_t woken_at = machine_read_core_counts(bed->machine, 0).core.cycles;
  machine_wake(bed->machine, 4);
  machine_enter(bed->machine, 3, 4);
  ck_assert_uint_eq(machine_read_core_counts(bed->machine, 3).core.cycle_parts[CYCLES_IDLE], woken_at);
  ck_assert_uint_eq(machine_read_counts(bed->machine).core.cycles, woken_at);
  testbed_destroy(bed);
}

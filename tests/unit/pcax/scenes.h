/* Starting points that several of PCAX's tests share. Each returns with its counts at zero. */
#pragma once

#include "tests/unit/test.h"
#include "tests/unit/testbed.h"

/* PC(0) has an entry for PAGE(1), which the STLB holds and the CDTLB does not. */
static inline struct testbed *testbed_with_evicted_page(const char *settings) {
  struct testbed *bed = testbed_create("pcax", settings, 0);
  ck_assert_int_eq(testbed_load(bed, PC(0), PAGE(1)), SITE_WALK);
  testbed_evict_from_cdtlb(bed, PAGE(1));
  testbed_forget_counts(bed);
  return bed;
}

/* The same, but two other loads have since pushed that entry out of its PCAT1 set. */
static inline struct testbed *testbed_with_entry_in_pcat2(const char *settings) {
  struct testbed *bed = testbed_with_evicted_page(settings);
  testbed_load(bed, PC(32), PAGE(2));
  testbed_load(bed, PC(96), PAGE(3));
  testbed_forget_counts(bed);
  return bed;
}

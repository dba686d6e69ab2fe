#include "emu/trace/fold.h"
#include "tests/unit/test.h"

#include <stdlib.h>

static uint64_t folded(struct fold *fold, uint64_t address) {
  uint64_t result = address;
  ck_assert(fold_address(fold, &result));
  ck_assert_uint_lt(result, BIT(ADDRESS_BITS));
  ck_assert_uint_eq((uint32_t)result, (uint32_t)address);
  return result;
}

TEST(programs_stay_where_they_are_beside_a_kernel) {
  static const uint64_t kernels[] = {0xffff000008081234, 0xffffffff81000010, 0xffff800000001000};
  static const uint64_t programs[] = {0x8081234, 0xffff81000010, 0x800000001000, 0x7ffd12345678,
                                      0xaaaab0001000};
  struct fold *fold = xcalloc(1, sizeof *fold);
  for (size_t i = 0; i < COUNT_OF(kernels); i++) folded(fold, kernels[i]);
  for (size_t i = 0; i < COUNT_OF(programs); i++) ck_assert_uint_eq(folded(fold, programs[i]), programs[i]);
  free(fold);
}

TEST(an_address_whose_place_is_taken_gets_another_and_keeps_it) {
  struct fold *fold = xcalloc(1, sizeof *fold);
  uint64_t kernel = folded(fold, 0xffff000000000040);
  uint64_t latecomer = folded(fold, kernel), alias = folded(fold, 0xfffe000000000040);
  ck_assert(kernel != latecomer && kernel != alias && latecomer != alias);
  ck_assert_uint_eq(folded(fold, kernel), latecomer);
  ck_assert_uint_eq(folded(fold, 0xffff000000000040), kernel);
  free(fold);
}

TEST(one_region_too_many_is_refused) {
  struct fold *fold = xcalloc(1, sizeof *fold);
  bool all_fit = true;
  for (uint64_t region = 0; region < FOLD_REGIONS; region++)
    all_fit &= fold_address(fold, &(uint64_t){region << FOLD_REGION_BITS});
  ck_assert(all_fit);
  ck_assert(!fold_address(fold, &(uint64_t){BIT(ADDRESS_BITS)}));
  free(fold);
}

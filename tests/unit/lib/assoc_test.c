#include "lib/assoc.h"
#include "tests/unit/test.h"

static struct assoc filled_set(void) {
  struct assoc array;
  assoc_init(&array, 3, 3);
  for (uint64_t key = 1; key <= 3; key++) assoc_insert(&array, array.entries, key, key * 10);
  return array;
}

TEST(the_least_recent_key_is_the_victim) {
  struct assoc array = filled_set();
  ck_assert_uint_eq(assoc_touch(&array, array.entries, 1)->value, 10);
  ck_assert_uint_eq(assoc_insert(&array, array.entries, 4, 40).key, 2);
  assoc_free(&array);
}

TEST(a_peek_leaves_recency_alone) {
  struct assoc array = filled_set();
  ck_assert_uint_eq(assoc_peek(&array, array.entries, 1)->value, 10);
  ck_assert_uint_eq(assoc_insert(&array, array.entries, 4, 40).key, 1);
  assoc_free(&array);
}

TEST(a_removed_key_frees_its_way) {
  struct assoc array = filled_set();
  assoc_remove(&array, array.entries, 3);
  ck_assert_ptr_null(assoc_peek(&array, array.entries, 3));
  ck_assert_uint_eq(assoc_insert(&array, array.entries, 4, 40).key, ASSOC_EMPTY);
  ck_assert_uint_eq(assoc_insert(&array, array.entries, 5, 50).key, 1);
  assoc_free(&array);
}

TEST(the_set_is_the_index_modulo_any_number_of_sets) {
  struct assoc array;
  assoc_init(&array, 6, 2);
  ck_assert_ptr_eq(assoc_set(&array, 7), array.entries + 2);
  assoc_free(&array);
}

/* The radix tree and the mapping tree, against plain arrays. */
#include "guest/kernel/mm/mapping_tree.h"
#include "guest/kernel/mm/radix.h"
#include "lib/random.h"
#include "tests/unit/test.h"

enum { KEYS = 300, STEPS = 3000 };

/* Ascending, from 0 up to nearly 2^64, with runs of neighbours. */
static uint64_t key_of(uint64_t i) { return i < 70 ? i : ((i % 4 + 4) << (i / 4 - 13)) + 70; }

TEST(a_radix_tree_is_a_sparse_array) {
  struct radix radix = {0};
  struct random random = {1};
  bool present[KEYS] = {0};
  for (int step = 0; step < STEPS; step++) {
    uint64_t i = random_below(&random, KEYS), next = random_below(&random, KEYS), key = key_of(next);
    if (present[i]) radix_remove(&radix, key_of(i));
    else radix_set(&radix, key_of(i), &present[i]);
    present[i] = !present[i];
    ck_assert_ptr_eq(radix_get(&radix, key), present[next] ? &present[next] : NULL);
    while (next < KEYS && !present[next]) next++;
    ck_assert_ptr_eq(radix_next(&radix, &key), next < KEYS ? &present[next] : NULL);
    ck_assert(next == KEYS || key == key_of(next));
  }
  for (uint64_t i = 0; i < KEYS; i++)
    if (present[i]) radix_remove(&radix, key_of(i));
  ck_assert_ptr_null(radix.root);
}

static uint64_t plain_gap(const bool *used, uint64_t length, uint64_t limit) {
  for (uint64_t run = 0; limit--;) {
    run = used[limit] ? 0 : run + 1;
    if (run == length) return limit;
  }
  return 0;
}

TEST(a_mapping_tree_finds_the_highest_gap) {
  struct mapping_tree tree = {0};
  struct random random = {2};
  bool used[KEYS] = {0};
  for (int step = 0; step < STEPS; step++) {
    uint64_t at = random_below(&random, KEYS), length = 1 + random_below(&random, 8);
    if (used[at]) mapping_tree_remove(&tree, at);
    else mapping_tree_insert(&tree, &(struct mapping){.start = at, .end = at + 1});
    used[at] = !used[at];
    uint64_t limit = random_below(&random, KEYS), above = limit;
    ck_assert_uint_eq(mapping_tree_find_gap(&tree, length, limit), plain_gap(used, length, limit));
    while (above < KEYS && !used[above]) above++;
    const struct mapping *found = mapping_tree_above(&tree, limit);
    ck_assert_uint_eq(found ? found->start : KEYS, above);
  }
  for (uint64_t at = 0; at < KEYS; at++)
    if (used[at]) mapping_tree_remove(&tree, at);
  ck_assert_uint_eq(tree.count, 0);
}

/* The expected values follow setuid(2), setreuid(2) and capabilities(7). */
#include "guest/kernel/task/credentials.h"

#include "tests/unit/test.h"

#include <errno.h>

static void assert_ids(struct ids ids, uint32_t real, uint32_t effective, uint32_t saved) {
  ck_assert_uint_eq(ids.real, real);
  ck_assert_uint_eq(ids.effective, effective);
  ck_assert_uint_eq(ids.saved, saved);
  ck_assert_uint_eq(ids.filesystem, effective);
}

TEST(setuid_changes_all_three_only_with_privilege) {
  struct ids ids = {1, 2, 3, 2};
  ck_assert_int_eq(ids_set(&ids, false, 2), -EPERM);
  ck_assert_int_eq(ids_set(&ids, false, 3), 0);
  assert_ids(ids, 1, 3, 3);
  ck_assert_int_eq(ids_set(&ids, true, 9), 0);
  assert_ids(ids, 9, 9, 9);
}

TEST(setreuid_saves_the_effective_id_unless_it_returns_to_the_real_one) {
  struct ids ids = {1, 2, 3, 2};
  ck_assert_int_eq(ids_set_real_effective(&ids, false, 3, ID_UNCHANGED), -EPERM);
  ck_assert_int_eq(ids_set_real_effective(&ids, false, ID_UNCHANGED, 1), 0);
  assert_ids(ids, 1, 1, 3);
  ck_assert_int_eq(ids_set_real_effective(&ids, false, 1, 1), 0);
  assert_ids(ids, 1, 1, 1);
}

static void become(struct credentials *credentials, struct ids user) {
  struct ids old = credentials->user;
  credentials->user = user;
  credentials_after_user_change(credentials, old);
}

TEST(root_loses_its_capabilities_for_good_with_its_last_id) {
  struct credentials credentials = {0};
  credentials_after_execve(&credentials);
  become(&credentials, (struct ids){0, 5, 0, 5});
  ck_assert(!credentials_allow(&credentials, CAP_KILL));
  become(&credentials, (struct ids){0, 0, 0, 0});
  ck_assert(credentials_allow(&credentials, CAP_KILL));
  become(&credentials, (struct ids){5, 5, 5, 5});
  ck_assert_int_eq(credentials_set_capabilities(&credentials, (struct capabilities){1, 1, 0}), -EPERM);
}

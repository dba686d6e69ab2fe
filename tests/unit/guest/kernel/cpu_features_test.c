#include "guest/kernel/cpu_features.h"
#include "tests/unit/test.h"

static uint64_t id_register(unsigned crm, unsigned op2) {
  uint64_t value;
  ck_assert(cpu_features_read_id(3, 0, 0, crm, op2, &value));
  return value;
}

TEST(hwcap_the_features_line_and_the_id_registers_agree) {
  ck_assert_str_eq(
      cpu_features_names(),
      "fp asimd aes pmull sha1 sha2 crc32 atomics fphp asimdhp cpuid asimdrdm lrcpc dcpop asimddp");
  ck_assert_uint_eq(cpu_features_hwcap(), 0x119ffb);
  ck_assert_uint_eq(id_register(4, 0), 0x110011);           /* PFR0: half precision, and no SVE */
  ck_assert_uint_eq(id_register(4, 1), 0);                  /* PFR1: no BTI or MTE */
  ck_assert_uint_eq(id_register(6, 0), 0x0000100010211120); /* ISAR0 */
  ck_assert_uint_eq(id_register(6, 1), 0x100001);           /* ISAR1: no pointer authentication */
  ck_assert_uint_eq(id_register(0, 0), cpu_features_midr());
}

TEST(other_registers_are_not_emulated) {
  uint64_t value;
  ck_assert(!cpu_features_read_id(3, 0, 0, 0, 1, &value));
  ck_assert(!cpu_features_read_id(3, 0, 0, 1, 0, &value)); /* AArch32's */
  ck_assert(!cpu_features_read_id(3, 0, 0, 8, 0, &value));
  ck_assert(!cpu_features_read_id(3, 1, 0, 0, 0, &value));
  ck_assert(!cpu_features_read_id(3, 0, 1, 0, 0, &value));
  ck_assert(!cpu_features_read_id(2, 0, 0, 0, 0, &value));
}

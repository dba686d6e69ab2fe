#include "guest/kernel/cpu_features.h"

/* An ID register is named by its CRm and op2; op0 is 3, and op1 and CRn are 0. */
#define ID(crm, op2) ((crm) << 3 | (op2))
enum id_register {
  MIDR = ID(0, 0),
  MPIDR = ID(0, 5),
  REVIDR = ID(0, 6),
  FIRST_FEATURE_REGISTER = ID(2, 0),
  PFR0 = ID(4, 0),
  DFR0 = ID(5, 0),
  ISAR0 = ID(6, 0),
  ISAR1 = ID(6, 1),
  MMFR0 = ID(7, 0),
  LAST_FEATURE_REGISTER = ID(7, 7),
};

/* Name, HWCAP bit, and the ID register's field with the least value that means the feature. */
#define FEATURES(X)               \
  X("fp", 0, PFR0, 16, 0)         \
  X("asimd", 1, PFR0, 20, 0)      \
  X("aes", 3, ISAR0, 4, 1)        \
  X("pmull", 4, ISAR0, 4, 2)      \
  X("sha1", 5, ISAR0, 8, 1)       \
  X("sha2", 6, ISAR0, 12, 1)      \
  X("crc32", 7, ISAR0, 16, 1)     \
  X("atomics", 8, ISAR0, 20, 2)   \
  X("fphp", 9, PFR0, 16, 1)       \
  X("asimdhp", 10, PFR0, 20, 1)   \
  X("cpuid", 11, MIDR, 0, 0)      \
  X("asimdrdm", 12, ISAR0, 28, 1) \
  X("lrcpc", 15, ISAR1, 20, 1)    \
  X("dcpop", 16, ISAR1, 0, 1)     \
  X("asimddp", 20, ISAR0, 44, 1)

#define AS_ROW(name, ...) {__VA_ARGS__},
#define AS_WORD(name, ...) " " name

static const struct feature { uint8_t hwcap_bit, id_register, shift, level; } features[] = {FEATURES(AS_ROW)};

uint64_t cpu_features_hwcap(void) {
  uint64_t hwcap = 0;
  for (size_t i = 0; i < COUNT_OF(features); i++) hwcap |= BIT(features[i].hwcap_bit);
  return hwcap;
}

const char *cpu_features_names(void) { return &FEATURES(AS_WORD)[1]; }

uint64_t cpu_features_midr(void) { return 0x413fd0c1; /* Arm, part 0xd0c, r3p1 */ }

/* The fields that Linux hides from programs, and shows with fixed values. */
static uint64_t fixed_fields(unsigned id) {
  switch (id) {
  case MIDR: return cpu_features_midr();
  case MPIDR: return BIT(31);
  case PFR0: return 0x11; /* EL0 and EL1 are AArch64 only */
  case DFR0: return 6;    /* the ARMv8.0 debug architecture */
  case MMFR0: return 0xff000000;
  default: return 0;
  }
}

bool cpu_features_read_id(unsigned op0, unsigned op1, unsigned crn, unsigned crm, unsigned op2,
                          uint64_t *value) {
  unsigned id = ID(crm, op2);
  bool emulated = id == MIDR || id == MPIDR || id == REVIDR ||
                  (id >= FIRST_FEATURE_REGISTER && id <= LAST_FEATURE_REGISTER);
  if (op0 != 3 || op1 != 0 || crn != 0 || !emulated) return false;
  *value = fixed_fields(id);
  for (const struct feature *feature = features; feature < features + COUNT_OF(features); feature++) {
    uint64_t present = *value >> feature->shift & 15;
    if (feature->id_register == id && feature->level > present)
      *value += (feature->level - present) << feature->shift;
  }
  return true;
}

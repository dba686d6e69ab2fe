/* HWCAP, the ID registers and the counter agree with each other and with what runs. */
#include "tests/programs/cpu/expect.h"

#include <stdint.h>
#include <string.h>
#include <sys/auxv.h>
#include <time.h>

#define READ(name)                                    \
  ({                                                  \
    uint64_t value;                                   \
    __asm__ volatile("mrs %0, " #name : "=r"(value)); \
    value;                                            \
  })

/* A function that runs one instruction, given as a number so that any assembler takes it. */
#define RUNS(name, word) \
  static void name(void) { __asm__ volatile("mov x0, sp; .inst " #word ::: "x0", "v0", "memory"); }
RUNS(aes, 0x4e284800)
RUNS(pmull, 0x0ee0e000)
RUNS(sha1, 0x5e280800)
RUNS(sha2, 0x5e282800)
RUNS(crc32, 0x1ac04000)
RUNS(atomics, 0xf83f001f)
RUNS(fphp, 0x1ee02800)
RUNS(asimdhp, 0x4e401400)
RUNS(asimdrdm, 0x6e808400)
RUNS(lrcpc, 0xf8bfc000)
RUNS(asimddp, 0x4e809400)
RUNS(sve, 0x04bf5020)
RUNS(wfe, 0xd503205f)
RUNS(wfi, 0xd503207f)
RUNS(yield, 0xd503203f)
RUNS(privileged, 0xd5382000)
RUNS(breakpoint, 0xd4200000)

static void features(void) {
  uint64_t isar0 = READ(id_aa64isar0_el1), isar1 = READ(id_aa64isar1_el1), pfr0 = READ(id_aa64pfr0_el1);
  const struct {
    unsigned long hwcap;
    uint64_t field, least;
    void (*instruction)(void);
  } table[] = {
      {HWCAP_AES, isar0 >> 4, 1, aes},
      {HWCAP_PMULL, isar0 >> 4, 2, pmull},
      {HWCAP_SHA1, isar0 >> 8, 1, sha1},
      {HWCAP_SHA2, isar0 >> 12, 1, sha2},
      {HWCAP_CRC32, isar0 >> 16, 1, crc32},
      {HWCAP_ATOMICS, isar0 >> 20, 2, atomics},
      {HWCAP_FPHP, pfr0 >> 16, 1, fphp},
      {HWCAP_ASIMDHP, pfr0 >> 20, 1, asimdhp},
      {HWCAP_ASIMDRDM, isar0 >> 28, 1, asimdrdm},
      {HWCAP_LRCPC, isar1 >> 20, 1, lrcpc},
      {HWCAP_ASIMDDP, isar0 >> 44, 1, asimddp},
      {HWCAP_SVE, pfr0 >> 32, 1, sve},
  };
  for (size_t i = 0; i < sizeof table / sizeof *table; i++) {
    int advertised = (getauxval(AT_HWCAP) & table[i].hwcap) != 0;
    EXPECT(advertised == ((table[i].field & 15) >= table[i].least));
    EXPECT(signal_from(table[i].instruction) == (advertised ? 0 : SIGILL));
  }
}

static uint64_t nanoseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * UINT64_C(1000000000) + now.tv_nsec;
}

/* The counter's interval lies within the clock's, and holds the sleep. */
static void counter(void) {
  uint64_t before = nanoseconds(), first = READ(cntvct_el0);
  nanosleep(&(struct timespec){.tv_nsec = 20000000}, NULL);
  uint64_t last = READ(cntvct_el0), after = nanoseconds();
  double counted = (double)(last - first) * 1e9 / (double)READ(cntfrq_el0);
  EXPECT(counted >= 19e6 && counted <= (double)(after - before) + 1e6);
  for (uint64_t now = last; now == last;) now = READ(cntvct_el0); /* it also runs with no system call */
}

static void zero_block(void) {
  static _Alignas(4096) char bytes[3 * 2048];
  size_t size = (size_t)4 << (READ(dczid_el0) & 15);
  memset(bytes, 1, sizeof bytes);
  __asm__ volatile("dc zva, %0" ::"r"(bytes + size + 5) : "memory");
  for (size_t i = 0; i < sizeof bytes; i++) EXPECT(bytes[i] == (i / size != 1));
}

static void tagged_pointer(void) {
  static long cell;
  volatile long *tagged;
  __asm__("orr %0, %1, #0x3c00000000000000" : "=r"(tagged) : "r"(&cell));
  *tagged = 7;
  EXPECT(*(volatile long *)&cell == 7 && *tagged == 7);
}

/* It crosses 16 bytes, so later processors refuse it too. */
static void misaligned_atomic(void) { __asm__ volatile("add x0, sp, #15; ldxr x0, [x0]" ::: "x0"); }

int main(void) {
  EXPECT(getauxval(AT_HWCAP) & HWCAP_CPUID);
  features();
  counter();
  zero_block();
  tagged_pointer();
  EXPECT(!signal_from(wfe) && !signal_from(wfi) && !signal_from(yield));
  EXPECT(signal_from(privileged) == SIGILL);
  EXPECT(signal_from(breakpoint) == SIGTRAP);
  EXPECT(signal_from(misaligned_atomic) == SIGBUS);
  EXPECT(signal_from((void (*)(void))((char *)yield + 2)) == SIGBUS);
  puts("ok");
}

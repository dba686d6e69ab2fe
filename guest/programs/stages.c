/* Made to show PCAX at its best. Real programs gain far less: see docs/results.md.
 *
 * A value passes through 512 stages. Each has its own code, and looks the value up in its own small table,
 * on its own page. That is more pages than a first-level TLB maps, so every look-up misses it, and the next
 * stage has to wait. But each load always uses the same page, which is just what a PCAT remembers. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { STAGES = 512, ENTRIES = 16, PAGE_BYTES = 4096, DEFAULT_VALUES = 500 };

/* A page and a cache block long, so that the tables do not crowd into one set of the data cache. */
static struct stage {
  uint32_t table[ENTRIES];
  char rest[PAGE_BYTES];
} stages[STAGES] __attribute__((aligned(PAGE_BYTES)));

static inline uint64_t mix(uint64_t bits) {
  bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
  bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
  return bits ^ bits >> 31;
}

/* Unrolled, so that each stage's load has a PC of its own. */
static __attribute__((noinline)) uint64_t pass_through(uint32_t value, uint64_t checksum) {
#pragma GCC unroll 512
  for (uint32_t stage = 0; stage < STAGES; stage++) {
    value = stages[stage].table[value % ENTRIES];
    checksum = (checksum << 7 | checksum >> 57) + mix(mix(value + stage));
    /* Else the compiler gathers all the loads, and spills their values. */
    __asm__ volatile("" : "+r"(value), "+r"(checksum));
  }
  return checksum;
}

int main(int argc, char **argv) {
  unsigned long values = argc > 1 ? strtoul(argv[1], NULL, 10) : DEFAULT_VALUES;
  for (int stage = 0; stage < STAGES; stage++)
    for (int entry = 0; entry < ENTRIES; entry++) stages[stage].table[entry] = (uint32_t)random();
  uint64_t checksum = 0;
  for (unsigned long value = 0; value < values; value++) checksum = pass_through(value, checksum);
  printf("%lu values through %d stages, checksum %016llx\n", values, STAGES, (unsigned long long)checksum);
  return 0;
}

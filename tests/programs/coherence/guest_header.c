/* Every call of the guest header. Each check has its own exit status. */
#include "guest/pcaxemu.h"

#include <stdio.h>

#define CHECK(condition) \
  if (!(condition)) return __LINE__

static volatile char page[2][4096] __attribute__((aligned(4096)));

static int check_that_calls_do_nothing(void) {
  CHECK(pcaxemu_inject(PCAXEMU_SWAP, page, sizeof page) == 0);
  CHECK(pcaxemu_descriptor(page) == 0 && pcaxemu_machines() == 0);
  CHECK(pcaxemu_read_counter(0, PCAXEMU_INSTRUCTIONS) == 0);
  return 0;
}

static int check_events(void) {
  CHECK(!PCAXEMU_PTE_VALID(pcaxemu_descriptor(page)));
  CHECK(pcaxemu_inject(PCAXEMU_SHOOTDOWN, page, sizeof page) == 0);
  page[0][0] = 42;
  uint64_t stored = pcaxemu_descriptor(page), shootdowns = pcaxemu_read_counter(0, PCAXEMU_SHOOTDOWNS);
  CHECK(PCAXEMU_PTE_ACCESSED(stored) && PCAXEMU_PTE_DIRTY(stored));
  CHECK(pcaxemu_inject(PCAXEMU_SHOOTDOWN, page, sizeof page) == 1 && pcaxemu_descriptor(page) == stored);
  pcaxemu_inject(PCAXEMU_CLEAR_ACCESS, page, 1);
  CHECK(!PCAXEMU_PTE_ACCESSED(pcaxemu_descriptor(page)) && PCAXEMU_PTE_DIRTY(pcaxemu_descriptor(page)));
  pcaxemu_inject(PCAXEMU_MIGRATE, page, 1);
  CHECK(PCAXEMU_PTE_FRAME(pcaxemu_descriptor(page)) != PCAXEMU_PTE_FRAME(stored) && page[0][0] == 42);
  pcaxemu_inject(PCAXEMU_CLEAN, page, 1);
  CHECK(!PCAXEMU_PTE_DIRTY(pcaxemu_descriptor(page)) && pcaxemu_read_counter(0, PCAXEMU_SWAP_OUTS) == 1);
  pcaxemu_inject(PCAXEMU_SWAP, page, 1);
  CHECK(!PCAXEMU_PTE_VALID(pcaxemu_descriptor(page)) && page[0][0] == 42);
  CHECK(pcaxemu_read_counter(0, PCAXEMU_SWAP_OUTS) == 1 && pcaxemu_read_counter(0, PCAXEMU_SWAP_INS) == 1);
  CHECK(pcaxemu_read_counter(0, PCAXEMU_SHOOTDOWNS) == shootdowns + 5);
  return 0;
}

static int check_counters(void) {
  CHECK(pcaxemu_machines() == 3);
  CHECK(pcaxemu_read_counter(0, PCAXEMU_PCAT_SHOOTDOWNS) == 0);
  CHECK(pcaxemu_read_counter(2, PCAXEMU_PCAT_SHOOTDOWNS) == pcaxemu_read_counter(2, PCAXEMU_SHOOTDOWNS));
  uint64_t walks = pcaxemu_read_counter(1, PCAXEMU_SITE_WALK);
  CHECK(page[1][0] == 0 && pcaxemu_read_counter(1, PCAXEMU_SITE_WALK) == walks + 1);
  CHECK(pcaxemu_read_counter(3, PCAXEMU_LOADS) == 0 && pcaxemu_read_counter(0, 99) == 0);
  CHECK(pcaxemu_inject(99, page, 1) == 0 &&
        pcaxemu_descriptor((void *)-1) == 0); // NOLINT(performance-no-int-to-ptr)
  return 0;
}

int main(void) {
  puts(pcaxemu_present() ? "present" : "absent");
  if (!pcaxemu_present()) return check_that_calls_do_nothing();
  int failed = check_events();
  return failed ? failed : check_counters();
}

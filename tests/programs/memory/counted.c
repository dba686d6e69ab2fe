/* Prints the faults and shootdowns of a few things that Linux's policy makes cheap, as "name faults
 * shootdowns". */
#include "guest/pcaxemu.h"
#include "tests/programs/memory/probe.h"

/* The first round brings in the code, and the second is printed. */
#define COUNT(name, statement)                                             \
  do {                                                                     \
    uint64_t faults = pcaxemu_read_counter(0, PCAXEMU_PAGE_FAULTS),        \
             shootdowns = pcaxemu_read_counter(0, PCAXEMU_SHOOTDOWNS);     \
    statement;                                                             \
    faults = pcaxemu_read_counter(0, PCAXEMU_PAGE_FAULTS) - faults;        \
    shootdowns = pcaxemu_read_counter(0, PCAXEMU_SHOOTDOWNS) - shootdowns; \
    if (round) printf("%s %lu %lu\n", name, faults, shootdowns);           \
  } while (0)

static void load(const volatile char *start, size_t pages) {
  for (size_t page = 0; page < pages; page++) start[PAGES(page)];
}

int main(void) {
  char *place = (char *)0x10000000000;
  int file = memfd_create("file", 0);
  CHECK(ftruncate(file, PAGES(256)) == 0);
  for (volatile int round = 0; round < 2; round++) {
    CHECK(mmap(place, PAGES(4096), READ_WRITE, PRIVATE | MAP_FIXED, -1, 0) == place);
    COUNT("load", load(place, 10));
    COUNT("store", fill(place, 4096, 1));
    COUNT("protect", mprotect(place, PAGES(4096), PROT_READ));
    COUNT("unmap", munmap(place, PAGES(4096)));
    CHECK(mmap(place, PAGES(256), PROT_READ, MAP_PRIVATE | MAP_FIXED, file, 0) == place);
    COUNT("file", load(place, 256));
  }
}

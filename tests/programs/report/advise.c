/* Asks for a huge page before its region begins. In the region it touches that memory, reads it over and
 * over, and then splits the page. */
#include "guest/pcaxemu.h"

#include <sys/mman.h>

enum { PAGE = 4096, HUGE_PAGE = 2 << 20 };

static volatile char memory[HUGE_PAGE] __attribute__((aligned(HUGE_PAGE)));

int main(void) {
  madvise((void *)memory, HUGE_PAGE, MADV_HUGEPAGE);
  pcaxemu_roi_begin();
  for (int page = 0; page < 256; page++) memory[page * PAGE] = 1;
  for (int i = 0; i < 8000; i++) (void)memory[i / 16 % 256 * PAGE];
  mprotect((void *)memory, PAGE, PROT_READ);
  pcaxemu_roi_end();
  return 0;
}

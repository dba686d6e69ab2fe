/* Misses 200,000 times in `early` and then 400,000 times in `late`, once in about 110 instructions. */
enum { PAGE = 4096, PAGES = 128 };

static volatile char early[PAGES][PAGE], late[PAGES][PAGE];

__attribute__((noipa)) static void sweep(volatile char (*pages)[PAGE], int misses) {
  for (int i = 0; i < misses; i++) {
    (void)pages[i % PAGES][0];
    __asm__ volatile(".rept 104\n nop\n .endr");
  }
}

int main(void) {
  sweep(early, 200000);
  sweep(late, 400000);
  return 0;
}

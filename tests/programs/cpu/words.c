/* Runs each word of its standard input, and prints the number of the signal that it raises, or 0. */
#include "tests/programs/cpu/expect.h"

#include <stdint.h>
#include <sys/mman.h>

int main(void) {
  uint32_t *code = mmap(NULL, 4096, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  EXPECT(code != MAP_FAILED);
  code[1] = 0xd65f03c0; /* ret */
  for (char line[16]; fgets(line, sizeof line, stdin);) {
    code[0] = strtoul(line, NULL, 16);
    __builtin___clear_cache((char *)code, (char *)&code[2]);
    printf("%d\n", signal_from((void (*)(void))code));
  }
}

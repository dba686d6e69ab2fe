/* Prints its arguments and one variable, after checking the auxiliary vector against what the linker knows.
 * With LAYOUT set, it prints what the seed chooses instead. */
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <unistd.h>

extern const Elf64_Ehdr __ehdr_start;
extern char _start[];

static volatile char zeroed[3 * 4096];
static _Thread_local volatile int per_thread = 5;

static void *auxv_pointer(unsigned long type) {
  return (void *)getauxval(type); /* NOLINT(performance-no-int-to-ptr): the ABI passes it as a number */
}

int main(int argc, char **argv) {
  if (getauxval(AT_PHDR) != (uintptr_t)&__ehdr_start + __ehdr_start.e_phoff) return 1;
  if (getauxval(AT_PHNUM) != __ehdr_start.e_phnum || getauxval(AT_ENTRY) != (uintptr_t)_start) return 2;
  if (getauxval(AT_PAGESZ) != 4096 || getauxval(AT_UID) != getuid() || getauxval(AT_SECURE)) return 3;
  if (strcmp(auxv_pointer(AT_PLATFORM), "aarch64") != 0 || per_thread != 5) return 4;
  for (size_t i = 0; i < sizeof zeroed; i++)
    if (zeroed[i]) return 5;
  if (getenv("LAYOUT")) {
    printf("%p %p %p %lx\n", (void *)argv, (void *)_start, sbrk(0),
           *(unsigned long *)auxv_pointer(AT_RANDOM));
    return 0;
  }
  for (int i = 0; i < argc; i++) printf("[%s]", argv[i]);
  printf(" %s\n", getenv("GREETING"));
}

/* Prints what the guest is told of its caches. */
#include <stdint.h>
#include <stdio.h>
#include <unistd.h>

static void print_file(int index, const char *name) {
  char path[100], text[32] = "missing\n";
  snprintf(path, sizeof path, "/sys/devices/system/cpu/cpu0/cache/index%d/%s", index, name);
  FILE *file = fopen(path, "r");
  printf("sysfs.%d.%s %s", index, name, file && fgets(text, sizeof text, file) ? text : "missing\n");
  if (file) fclose(file);
}

int main(void) {
  uint64_t ctr;
  __asm__("mrs %0, ctr_el0" : "=r"(ctr));
  printf("ctr.instruction_line %d\nctr.data_line %d\n", 4 << (ctr & 15), 4 << (ctr >> 16 & 15));
  printf("sysconf.instruction_line %ld\n", sysconf(_SC_LEVEL1_ICACHE_LINESIZE));
  printf("sysconf.data_line %ld\n", sysconf(_SC_LEVEL1_DCACHE_LINESIZE));
  printf("sysconf.l1d_size %ld\n", sysconf(_SC_LEVEL1_DCACHE_SIZE));
  for (int index = 0; index < 4; index++) {
    print_file(index, "size");
    print_file(index, "coherency_line_size");
  }
}

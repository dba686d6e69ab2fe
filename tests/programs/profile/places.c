/* Misses in each kind of data, in known numbers. A sweep touches 128 pages in turn, twice what a CDTLB holds,
 * so every access of it misses. The first argument is a file to map. With a second, one thread then sweeps
 * `table` and another its own stack. */
#include "guest/pcaxemu.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum { PAGE = 4096, PAGES = 128, BYTES = PAGES * PAGE };

static char table[BYTES], neighbour[BYTES], filled[BYTES] = {1};

__attribute__((noipa)) static void read_pages(const volatile char *bytes, int rounds) {
  for (int i = 0; i < rounds * PAGES; i++) (void)bytes[i % PAGES * PAGE];
}

__attribute__((noipa)) static void write_pages(volatile char *bytes, int rounds) {
  for (int i = 0; i < rounds * PAGES; i++) bytes[i % PAGES * PAGE] = 1; /* the sweeping store */
}

__attribute__((noipa)) static void *checked_malloc(size_t bytes) {
  void *memory = malloc(bytes);
  if (!memory) abort();
  return memory;
}

__attribute__((noipa)) static char *make_index(void) {
  char *index = checked_malloc(BYTES); /* the allocating call */
  return index + PAGE / 2;
}

static void *sweep_in_thread(void *own_stack) {
  char local[BYTES];
  write_pages(own_stack ? local : table, 20);
  return NULL;
}

int main(int argc, char **argv) {
  char local[BYTES], *heap = sbrk(BYTES), *index = make_index();
  char *file = mmap(NULL, BYTES, PROT_READ, MAP_PRIVATE, open(argv[1], O_RDONLY), 0);
  if (file == MAP_FAILED) abort();
  pcaxemu_roi_begin_named("writes");
  write_pages(table, 9);
  write_pages(index, 8);
  write_pages(heap, 7);
  write_pages(local, 6);
  pcaxemu_roi_begin_named("<reads>\n");
  read_pages(neighbour, 5);
  read_pages(filled, 4);
  read_pages(file, 3);
  pcaxemu_roi_end();
  pthread_t threads[2];
  for (int i = 0; argc > 2 && i < 2; i++)
    pthread_create(&threads[i], NULL, sweep_in_thread, i ? local : NULL);
  for (int i = 0; argc > 2 && i < 2; i++) pthread_join(threads[i], NULL);
  return 0;
}

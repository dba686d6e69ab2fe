/* Repeats published measurements of Arm servers, and prints each machine's cycles for one step of them.
 * docs/accuracy.md sets the results beside the hardware's.
 *
 *   pcaxemu -q -m neoverse-n1 --thp madvise latency random 128K 2M 64M
 */
#include "guest/pcaxemu.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LINE = 64, PAGE = 4 << 10, HUGE_PAGE = 2 << 20, LOADS = 1 << 16, MOST_MACHINES = 64 };

/* A chase in a larger block leaves lines out. These are still more than the servers' caches hold. */
enum { MOST_NODES = 1 << 20 };

/* What a test found, in cycles for each step. */
struct result {
  double of_machine[MOST_MACHINES];
};

static void fail(const char *what) {
  perror(what);
  exit(1);
}

static unsigned machines(void) {
  return pcaxemu_machines() < MOST_MACHINES ? pcaxemu_machines() : MOST_MACHINES;
}

static void add_clock(struct result *result, double weight) {
  for (unsigned i = machines(); i-- > 0;)
    result->of_machine[i] += weight * pcaxemu_read_counter(i, PCAXEMU_CYCLES);
}

/* Adds the cycles of a statement, times a weight. */
#define TIME(result, weight, statement) (add_clock(result, -(weight)), (statement), add_clock(result, weight))

static uint64_t next_seed(uint64_t seed) { return seed * 6364136223846793005 + 1442695040888963407; }
static uint64_t below(uint64_t seed, uint64_t limit) { return (seed >> 32) * limit >> 32; }

static size_t mapped_length(size_t bytes) { return (bytes / HUGE_PAGE + 1) * HUGE_PAGE; }

/* Zeros in frames of their own, which are huge pages under --thp madvise. */
static char *map_block(size_t bytes) {
  size_t length = mapped_length(bytes);
  char *mapped = mmap(NULL, length + HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) fail("mmap");
  char *block = mapped + -(uintptr_t)mapped % HUGE_PAGE;
  madvise(block, length, MADV_HUGEPAGE);
  for (size_t at = 0; at < bytes; at += PAGE) ((volatile char *)block)[at] = 0;
  return block;
}

static void release_block(char *block, size_t bytes) { munmap(block, mapped_length(bytes)); }

/* Every byte is 0, but the processor must wait to learn that before it knows the next address. */
static __attribute__((noipa)) void load_at_random(const volatile uint8_t *block, size_t bytes,
                                                  uint64_t seed) {
  for (int i = 0; i < LOADS; i++) {
    seed = next_seed(seed);
    seed += block[below(seed, bytes)];
  }
}

static void read_lines(const volatile char *block, size_t bytes) {
  for (size_t at = 0; at < bytes; at += LINE) (void)block[at];
}

static void test_random(struct result *result, size_t bytes) {
  char *block = map_block(bytes);
  read_lines(block, bytes);
  load_at_random((uint8_t *)block, bytes, 1);
  TIME(result, 1.0 / LOADS, load_at_random((uint8_t *)block, bytes, 2));
  TIME(result, -1.0 / LOADS, load_at_random((uint8_t *)block, 1, 2));
  release_block(block, bytes);
}

static __attribute__((noipa)) void follow(void *volatile *node, size_t loads) {
  while (loads--) node = *node;
}

/* A node lies somewhere in its own `gap` bytes. Neighbours take different lines, and so different sets. */
static void **node_at(char *block, size_t number, size_t gap) {
  return (void **)(block + number * gap + number * LINE % gap);
}

/* Putting each node after a random earlier one keeps the list a single cycle. */
static void chase(struct result *result, size_t nodes, size_t gap) {
  char *block = map_block(nodes * gap);
  void **first = node_at(block, 0, gap);
  *first = first;
  for (uint64_t i = 1, seed = 0; i < nodes; i++) {
    seed = next_seed(seed);
    void **node = node_at(block, i, gap), **earlier = node_at(block, below(seed, i), gap);
    *node = *earlier;
    *earlier = node;
  }
  follow(first, nodes);
  TIME(result, 1.0 / LOADS, follow(first, LOADS));
  release_block(block, nodes * gap);
}

static void test_chase(struct result *result, size_t bytes) {
  size_t gap = ((bytes - 1) / LINE / MOST_NODES + 1) * LINE;
  chase(result, (bytes + gap - 1) / gap, gap);
}

static void test_pages(struct result *result, size_t pages) { chase(result, pages, PAGE); }

static void test_stream(struct result *result, size_t bytes) {
  char *block = map_block(bytes);
  read_lines(block, bytes);
  TIME(result, (double)LINE / bytes, read_lines(block, bytes));
  release_block(block, bytes);
}

static void call_kernel(size_t calls) {
  while (calls--) syscall(SYS_getppid);
}

static void test_syscall(struct result *result, size_t calls) {
  call_kernel(1);
  TIME(result, 1.0 / calls, call_kernel(calls));
}

static void pass_token(int to, int from, size_t trips) {
  for (int token = 0; trips--;)
    if (write(to, &token, sizeof token) < 0 || read(from, &token, sizeof token) <= 0) fail("pipe");
}

static void test_pipe(struct result *result, size_t trips) {
  int there[2], back[2], token;
  pid_t child = pipe(there) || pipe(back) ? -1 : fork();
  if (child < 0) fail("fork");
  if (child == 0) {
    close(there[1]);
    while (read(there[0], &token, sizeof token) > 0 && write(back[1], &token, sizeof token) > 0) continue;
    _exit(0);
  }
  pass_token(there[1], back[0], 10);
  TIME(result, 1.0 / trips, pass_token(there[1], back[0], trips));
  for (int end = 0; end < 2; end++) {
    close(there[end]);
    close(back[end]);
  }
  waitpid(child, NULL, 0);
}

static const struct test {
  const char *name, *help;
  void (*run)(struct result *result, size_t size);
} tests[] = {{"random", "BYTES  a load from a random byte of a block, beyond an L1 hit", test_random},
             {"chase", "BYTES  a load that follows pointers, one in each line, in random order", test_chase},
             {"pages", "PAGES  the same with one pointer in each 4 KB", test_pages},
             {"stream", "BYTES  a load from each line of a block, in order", test_stream},
             {"syscall", "CALLS  a system call that does next to nothing", test_syscall},
             {"pipe", "TRIPS  a round trip between two processes, through pipes", test_pipe},
             {0}};

/* 0 if it is not a number from 1 to 2G, with perhaps K, M or G after it. */
static size_t parse_size(const char *text) {
  static const char units[] = "KMG";
  char *end;
  double size = strtod(text, &end);
  const char *unit = *end ? strchr(units, *end) : NULL;
  if (unit) size *= 1 << 10 * (unit - units + 1);
  return size >= 1 && size <= 2.0 * (1 << 30) && !end[unit != NULL] ? (size_t)size : 0;
}

static int usage(void) {
  fputs("usage: latency TEST SIZE...    (each from 1 to 2G)\n", stderr);
  for (const struct test *test = tests; test->name; test++)
    fprintf(stderr, "  %-8s%s\n", test->name, test->help);
  return 2;
}

int main(int argc, char **argv) {
  const struct test *test = tests;
  while (argc > 1 && test->name && strcmp(test->name, argv[1]) != 0) test++;
  if (argc < 3 || !test->name) return usage();
  for (int i = 2; i < argc; i++)
    if (!parse_size(argv[i])) return usage();
  if (!pcaxemu_read_counter(0, PCAXEMU_CYCLES)) {
    fputs("latency: there are no cycles to read; run it under pcaxemu, with timing\n", stderr);
    return 1;
  }
  for (int i = 2; i < argc; i++) {
    struct result result = {0};
    test->run(&result, parse_size(argv[i]));
    printf("%-8s", argv[i]);
    for (unsigned machine = 0; machine < machines(); machine++) printf(" %9.2f", result.of_machine[machine]);
    putchar('\n');
  }
}

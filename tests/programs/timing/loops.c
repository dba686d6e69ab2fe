/* loops NAME [RING_BYTES]: a loop whose cycles can be worked out by hand. It runs twice to warm and clean the
 * caches, then once as the region of interest. The rings are of pointers, one in each cache block, in address
 * order. */
#include "guest/pcaxemu.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { STEPS = 16384, BLOCK = 64, LARGEST_RING = 1 << 20 };

static char ring[LARGEST_RING] __attribute__((aligned(4096)));
static size_t ring_bytes = BLOCK;

#define LOOP(body, ...)                                                      \
  do {                                                                       \
    long steps = STEPS;                                                      \
    __asm__ volatile(".p2align 6\n1: " body "\nsubs %[n], %[n], #1\nb.ne 1b" \
                     : __VA_ARGS__, [n] "+r"(steps)::"cc", "memory");        \
  } while (0)

static void chase(void) {
  char *at = ring;
  LOOP("ldr %0, [%0]", "+r"(at));
}

static void chase_four(void) {
  char *a = ring, *b = a + ring_bytes / 4, *c = b + ring_bytes / 4, *d = c + ring_bytes / 4;
  LOOP("ldr %0, [%0]\nldr %1, [%1]\nldr %2, [%2]\nldr %3, [%3]", "+r"(a), "+r"(b), "+r"(c), "+r"(d));
}

static void add_apart(void) {
  long sum = 0, one = 1;
  LOOP(".rept 10\nadd %0, %1, %1\n.endr", "+r"(sum), "+r"(one));
}

static void add_chain(void) {
  long sum = 1;
  LOOP(".rept 10\nadd %0, %0, %0\n.endr", "+r"(sum));
}

static void multiply_and_divide(void) {
  long value = 1;
  LOOP("mul %0, %0, %0\nudiv %0, %0, %0", "+r"(value));
}

static void float_chain(void) {
  double value = 1;
  LOOP("fadd %d0, %d0, %d0\nfsqrt %d0, %d0", "+w"(value));
}

static void through_memory(void) {
  long value = 1;
  char *at = ring;
  LOOP("str %0, [%1]\nldr %0, [%1]\nmul %0, %0, %0", "+r"(value), "+r"(at));
}

/* Branches on the top bit of a linear congruential generator. */
static void toss_coins(void) {
  static uint64_t state = 1;
  uint64_t multiplier = UINT64_C(6364136223846793005);
  LOOP("madd %0, %0, %1, %1\ntbz %0, #63, 2f\nnop\n2:", "+r"(state), "+r"(multiplier));
}

static const struct {
  const char *name;
  void (*run)(void);
} loops[] = {{"chase", chase},
             {"chase_four", chase_four},
             {"add_apart", add_apart},
             {"add_chain", add_chain},
             {"multiply_and_divide", multiply_and_divide},
             {"float_chain", float_chain},
             {"through_memory", through_memory},
             {"toss_coins", toss_coins}};

int main(int argc, char **argv) {
  if (argc > 2) ring_bytes = strtoul(argv[2], NULL, 0);
  if (argc < 2 || ring_bytes > LARGEST_RING) return 2;
  for (size_t at = 0; at < ring_bytes; at += BLOCK) *(char **)&ring[at] = &ring[(at + BLOCK) % ring_bytes];
  for (size_t i = 0; i < sizeof loops / sizeof *loops; i++) {
    if (strcmp(argv[1], loops[i].name) != 0) continue;
    for (int pass = 0; pass < 2; pass++) loops[i].run();
    getppid(); /* drains the pipeline, so that the runs do not overlap */
    pcaxemu_roi_begin();
    loops[i].run();
    pcaxemu_roi_end();
    return 0;
  }
  return 2;
}

/* A program here holds cases that pass on Linux. Its argument names one, and it exits with 0 if that one
 * holds. */
#pragma once

#include "../tasks/support.h"

#define CASE(name) \
  { #name, name }

enum { RW = PROT_READ | PROT_WRITE, ANON = MAP_PRIVATE | MAP_ANONYMOUS };

struct named_case {
  const char *name;
  void (*run)(void);
};

static inline char *pages(size_t count) {
  char *start = mmap(NULL, count * PAGE, RW, ANON, -1, 0);
  CHECK(start != MAP_FAILED);
  return start;
}

static inline int run_case(const struct named_case *cases, int argc, char **argv) {
  for (; argc == 2 && cases->name; cases++)
    if (!strcmp(argv[1], cases->name)) return cases->run(), 0;
  return 255;
}

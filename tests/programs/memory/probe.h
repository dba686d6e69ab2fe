/* Mapping pages, and finding out what an access to them does. */
#pragma once

#include "tests/programs/tasks/support.h"

#include <fcntl.h>
#include <setjmp.h>

#define PAGES(count) ((size_t)(count)*PAGE)
#define MAP_FAILS(call, error) CHECK((call) == MAP_FAILED && errno == (error))

enum { READ_WRITE = PROT_READ | PROT_WRITE, PRIVATE = MAP_PRIVATE | MAP_ANONYMOUS };
enum {
  UNMAPPED = SIGSEGV << 8 | SEGV_MAPERR,
  FORBIDDEN = SIGSEGV << 8 | SEGV_ACCERR,
  PAST_END = SIGBUS << 8 | BUS_ADRERR
};

static sigjmp_buf after_fault;

static inline void leave_fault(int signal, siginfo_t *info, void *context) {
  (void)context;
  siglongjmp(after_fault, signal << 8 | info->si_code);
}

/* 0, UNMAPPED, FORBIDDEN or PAST_END. A store writes back what was there. */
static inline int probe(volatile char *address, bool store) {
  handle(SIGSEGV, leave_fault, 0);
  handle(SIGBUS, leave_fault, 0);
  int fault = sigsetjmp(after_fault, 1);
  if (!fault) {
    char value = *address;
    if (store) *address = value;
  }
  signal(SIGSEGV, SIG_DFL);
  signal(SIGBUS, SIG_DFL);
  return fault;
}

static inline char *map_private(size_t pages) { return mmap(NULL, PAGES(pages), READ_WRITE, PRIVATE, -1, 0); }

/* Each page gets its own byte at both ends. */
static inline void fill(char *start, size_t pages, int first) {
  for (size_t page = 0; page < pages; page++) start[PAGES(page)] = start[PAGES(page + 1) - 1] = first + page;
}

static inline bool is_filled(const char *start, size_t pages, int first) {
  for (size_t page = 0; page < pages; page++)
    if (start[PAGES(page)] != (char)(first + page) || start[PAGES(page + 1) - 1] != (char)(first + page))
      return false;
  return true;
}

/* The number after "LABEL:" in a file of /proc, from the first line that starts with `from` on; or -1. */
static inline long kilobytes_in(const char *path, const char *from, const char *label) {
  static char text[1 << 16] = "\n";
  int file = open(path, O_RDONLY);
  size_t size = 1;
  for (ssize_t count; (count = read(file, text + size, sizeof text - 1 - size)) > 0;) size += count;
  text[size] = '\0';
  close(file);
  char wanted[64];
  snprintf(wanted, sizeof wanted, "\n%s", from);
  const char *found = strstr(text, wanted);
  snprintf(wanted, sizeof wanted, "\n%s:", label);
  return found && (found = strstr(found, wanted)) ? atol(found + strlen(wanted)) : -1;
}

static inline long status_kilobytes(const char *label) {
  return kilobytes_in("/proc/self/status", "", label);
}

static inline long smaps_kilobytes(const void *mapping, const char *label) {
  char start[32];
  snprintf(start, sizeof start, "%08lx-", (uintptr_t)mapping);
  return kilobytes_in("/proc/self/smaps", start, label);
}

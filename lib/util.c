#include "lib/util.h"

#include "lib/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void *or_exit(void *memory) {
  if (memory) return memory;
  fputs("pcaxemu: the host is out of memory\n", stderr);
  exit(STATUS_FAILED);
}

void *xcalloc(size_t count, size_t size) { return or_exit(calloc(count ? count : 1, size)); }

void *xreallocarray(void *old, size_t count, size_t size) {
  return or_exit(reallocarray(old, count ? count : 1, size));
}

char *xstrdup(const char *text) { return or_exit(strdup(text)); }

char *xasprintf(const char *format, ...) {
  char *text = NULL;
  va_list arguments;
  va_start(arguments, format);
  int length = vasprintf(&text, format, arguments);
  va_end(arguments);
  return or_exit(length < 0 ? NULL : text);
}

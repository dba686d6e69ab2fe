#include "lib/util.h"

#include "lib/error.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void exit_out_of_memory(void) {
  fputs("pcaxemu: the host is out of memory\n", stderr);
  exit(STATUS_FAILED);
}

static void *or_exit(void *memory) {
  if (!memory) exit_out_of_memory();
  return memory;
}

void *xcalloc(size_t count, size_t size) { return or_exit(calloc(count ? count : 1, size)); }

void *xreallocarray(void *old, size_t count, size_t size) {
  return or_exit(reallocarray(old, count ? count : 1, size));
}

char *xstrdup(const char *text) { return or_exit(strdup(text)); }

char *xvasprintf(const char *format, va_list arguments) {
  char *text = NULL;
  return or_exit(vasprintf(&text, format, arguments) < 0 ? NULL : text);
}

char *xasprintf(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  char *text = xvasprintf(format, arguments);
  va_end(arguments);
  return text;
}

struct phrase phrase_format(const char *format, ...) {
  struct phrase phrase;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(phrase.text, sizeof phrase.text, format, arguments);
  va_end(arguments);
  return phrase;
}

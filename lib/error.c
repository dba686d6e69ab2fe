#include "lib/error.h"

#include <stdarg.h>
#include <stdio.h>

/* Formats into a copy, so that the old message may be one of the arguments. */
__attribute__((format(printf, 3, 0))) static void describe(struct error *error, int status,
                                                           const char *format, va_list arguments) {
  struct error described = {.status = status};
  vsnprintf(described.message, sizeof described.message, format, arguments);
  *error = described;
}

bool error_set(struct error *error, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  describe(error, STATUS_FAILED, format, arguments);
  va_end(arguments);
  return false;
}

bool error_set_status(struct error *error, int status, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  describe(error, status, format, arguments);
  va_end(arguments);
  return false;
}

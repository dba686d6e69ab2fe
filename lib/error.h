/* A mistake to tell the user about. Whoever meets it describes it; main prints it after "pcaxemu: ". */
#pragma once

#include "lib/util.h"

enum { STATUS_FAILED = 125, STATUS_CANNOT_RUN = 126, STATUS_NOT_FOUND = 127, STATUS_SIGNALLED = 128 };

struct error {
  int status;         /* pcaxemu's exit status */
  char message[2048]; /* the cause and the way out, with no final newline */
};

/* Both return false, so that a function can end with `return error_set(...)`. */
bool error_set(struct error *error, const char *format, ...) PRINTF_LIKE(2); /* with STATUS_FAILED */
bool error_set_status(struct error *error, int status, const char *format, ...) PRINTF_LIKE(3);

/* pcaxemu's own messages to its user: "pcaxemu: ", the text and a newline. A line break is kept only before
 * an indented line; any other control character came from the user's text, and is escaped. */
#pragma once

#include "lib/util.h"

#include <stdarg.h>
#include <stdio.h>

/* On standard error. */
void message_print(const char *format, ...) PRINTF_LIKE(1);
void message_print_to(FILE *out, const char *format, va_list arguments) __attribute__((format(printf, 2, 0)));

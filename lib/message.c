#include "lib/message.h"

#include "lib/printable.h"

#include <stdlib.h>
#include <string.h>

void message_print_to(FILE *out, const char *format, va_list arguments) {
  char *text = xvasprintf(format, arguments);
  fputs("pcaxemu: ", out);
  for (char *line = text, *end; line; line = end ? end + 1 : NULL) {
    end = strstr(line, "\n  ");
    if (end) *end = '\0';
    printable_print(out, line);
    fputc('\n', out);
  }
  fflush(out);
  free(text);
}

void message_print(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  message_print_to(stderr, format, arguments);
  va_end(arguments);
}

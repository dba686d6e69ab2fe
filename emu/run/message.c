#include "emu/run/message.h"

#include "emu/report/escape.h"
#include "lib/util.h"

#include <stdlib.h>
#include <string.h>

void message_print(const char *text) {
  char *copy = xstrdup(text);
  fputs("pcaxemu: ", stderr);
  for (char *line = copy, *end; line; line = end ? end + 1 : NULL) {
    end = strstr(line, "\n  ");
    if (end) *end = '\0';
    escape_terminal(stderr, line);
    fputc('\n', stderr);
  }
  free(copy);
}

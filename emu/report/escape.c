#include "emu/report/escape.h"

#include "lib/printable.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

void escape_html(FILE *out, const char *text) {
  char *printable = printable_copy(text);
  for (const char *at = printable; *at; at++) {
    if (strchr("&<>\"'", *at)) fprintf(out, "&#%d;", *at);
    else fputc(*at, out);
  }
  free(printable);
}

void escape_csv(FILE *out, const char *text) {
  char *printable = printable_copy(text), first = printable[strspn(printable, " ")];
  bool quoted = strpbrk(printable, ",;\"");
  if (quoted) fputc('"', out);
  if (first && strchr("=+-@", first)) fputc('\'', out);
  for (const char *at = printable; *at; at++) {
    if (*at == '"') fputc('"', out);
    fputc(*at, out);
  }
  if (quoted) fputc('"', out);
  free(printable);
}

json_t *escape_json(const char *text) {
  if (!text) return json_null();
  char *printable = printable_copy(text);
  json_t *string = json_string(printable);
  free(printable);
  return string;
}

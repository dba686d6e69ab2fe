#include "lib/printable.h"

#include "lib/util.h"

#include <stdlib.h>
#include <string.h>

static bool is_printable(uint32_t code) {
  bool control = code < 0x20 || (code >= 0x7f && code < 0xa0);
  bool reorders_lines = (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
  bool not_a_character = (code >= 0xd800 && code < 0xe000) || (code & 0xfffe) == 0xfffe || code > 0x10ffff;
  return !control && !reorders_lines && !not_a_character;
}

/* The bytes in the printable character that `text` starts with, or 0 if it starts with something else. */
static size_t character_length(const unsigned char *text) {
  static const uint32_t smallest_of_length[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
  if (*text < 0x80) return is_printable(*text);
  size_t length = *text >= 0xf8 ? 0 : *text >= 0xf0 ? 4 : *text >= 0xe0 ? 3 : *text >= 0xc0 ? 2 : 0;
  uint32_t code = *text & 0x7f >> length;
  for (size_t i = 1; i < length; i++) {
    if ((text[i] & 0xc0) != 0x80) return 0;
    code = code << 6 | (text[i] & 0x3f);
  }
  return code >= smallest_of_length[length] && is_printable(code) ? length : 0;
}

char *printable_copy(const char *text) {
  char *copy = xcalloc(strlen(text) + 1, strlen("\\xNN")), *end = copy;
  for (const unsigned char *next = (const unsigned char *)text; *next;) {
    size_t length = character_length(next);
    if (length) end = mempcpy(end, next, length);
    else end += sprintf(end, "\\x%02x", *next);
    next += length ? length : 1;
  }
  return copy;
}

void printable_print(FILE *out, const char *text) {
  char *printable = printable_copy(text);
  fputs(printable, out);
  free(printable);
}

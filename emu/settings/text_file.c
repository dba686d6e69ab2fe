#include "emu/settings/text_file.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* NULL for UTF-8 and its like. Without a byte-order mark, the zero beside a first ASCII letter tells. */
static const char *wide_encoding(const char *bytes, size_t size) {
  if (size >= 4 && memcmp(bytes, "\xff\xfe\0\0", 4) == 0) return "UTF-32LE";
  if (size >= 4 && memcmp(bytes, "\0\0\xfe\xff", 4) == 0) return "UTF-32BE";
  if (size < 2) return NULL;
  if (memcmp(bytes, "\xff\xfe", 2) == 0 || !bytes[1]) return "UTF-16LE";
  if (memcmp(bytes, "\xfe\xff", 2) == 0 || !bytes[0]) return "UTF-16BE";
  return NULL;
}

/* `text` has room for twice the bytes. Returns its length, or -1. */
static ptrdiff_t convert(const char *encoding, const char *bytes, size_t size, char *text) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if ((intptr_t)converter == -1) return -1;
  char *in = (char *)bytes, *out = text;
  size_t room = 2 * size;
  bool converted = iconv(converter, &in, &size, &out, &room) != (size_t)-1;
  iconv_close(converter);
  return converted ? out - text : -1;
}

/* Undoes what other systems, word processors and web pages do to plain text. */
static void simplify(char *text) {
  static const struct {
    const char *fancy;
    char plain;
  } swaps[] = {{"\r\n", '\n'},  {"\r", '\n'},     {"\ufeff", 0},   {"\u200b", 0},
               {"\x1a", 0},     {"\u00a0", ' '},  {"\u202f", ' '}, {"\u201c", '"'},
               {"\u201d", '"'}, {"\u2018", '\''}, {"\u2019", '\''}};
  char *out = text;
  while (*text) {
    size_t i = 0;
    while (i < COUNT_OF(swaps) &&
           (*text != *swaps[i].fancy || strncmp(text, swaps[i].fancy, strlen(swaps[i].fancy)) != 0))
      i++;
    if (i == COUNT_OF(swaps)) {
      *out++ = *text++;
      continue;
    }
    text += strlen(swaps[i].fancy);
    if (swaps[i].plain) *out++ = swaps[i].plain;
  }
  *out = '\0';
}

char *text_file_decode(const char *path, const char *bytes, size_t size, struct error *error) {
  char *text = xcalloc(2 * size + 1, 1);
  const char *encoding = wide_encoding(bytes, size);
  ptrdiff_t length = encoding ? convert(encoding, bytes, size, text) : (ptrdiff_t)size;
  if (!encoding && size) memcpy(text, bytes, size);
  if (length < 0 || memchr(text, '\0', length)) {
    error_set(error, "%s is not a text file; save it as plain UTF-8", path);
    free(text);
    return NULL;
  }
  simplify(text);
  return text;
}

char *text_file_read(const char *path, struct error *error) {
  FILE *file = fopen(path, "re");
  char *bytes = xcalloc(TEXT_FILE_MOST_BYTES + 1, 1), *text = NULL;
  size_t size = file ? fread(bytes, 1, TEXT_FILE_MOST_BYTES + 1, file) : 0;
  if (!file || ferror(file)) error_set(error, "cannot read %s: %s; check the path", path, strerror(errno));
  else if (size > TEXT_FILE_MOST_BYTES)
    error_set(error, "%s is over the limit of %d MB for a text file; check the path", path,
              TEXT_FILE_MOST_BYTES >> 20);
  else text = text_file_decode(path, bytes, size, error);
  if (file) fclose(file);
  free(bytes);
  return text;
}

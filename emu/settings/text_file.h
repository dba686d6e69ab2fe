/* Small text files as editors save them: UTF-8, UTF-16 or UTF-32, with any line ending. */
#pragma once

#include "lib/error.h"

enum { TEXT_FILE_MOST_BYTES = 16 << 20 };

/* Both return UTF-8 with no byte-order mark, plain spaces and quotes, and \n line ends, which the caller
 * frees; or NULL, with an error that names the file. */
char *text_file_read(const char *path, struct error *error);
char *text_file_decode(const char *path, const char *bytes, size_t size, struct error *error);

/* Names come from other people's files, and may hold any bytes. A printable text is valid UTF-8 and cannot
 * steer a terminal: any other byte is spelt \xNN. */
#pragma once

#include <stdio.h>

/* The caller frees it. */
char *printable_copy(const char *text);
void printable_print(FILE *out, const char *text);

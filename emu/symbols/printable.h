/* Names come from other people's files, and may hold any bytes. */
#pragma once

/* A copy that is valid UTF-8 and cannot steer a terminal: any other byte is spelt \xNN. The caller frees it.
 */
char *printable_copy(const char *text);

/* pcaxemu's own messages to its user. */
#pragma once

/* Prints "pcaxemu: " and the text on standard error. A line break is kept only before an indented line; any
 * other control character came from the user's text, and is escaped. */
void message_print(const char *text);

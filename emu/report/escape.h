/* Users' text stays text. In every form, bytes that are not printable UTF-8 are spelt \xNN. */
#pragma once

#include <jansson.h>
#include <stdio.h>

/* For the content of an HTML or SVG element, or a quoted attribute. */
void escape_html(FILE *out, const char *text);

/* One field. A text that a spreadsheet would run as a formula gets an apostrophe before it. */
void escape_csv(FILE *out, const char *text);

/* A JSON string, or null for NULL. */
json_t *escape_json(const char *text);

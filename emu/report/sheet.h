/* A sheet is a table of text for people, which the terminal and the HTML page each lay out in their own way.
 */
#pragma once

#include "lib/util.h"

#include <stdio.h>

enum column_style {
  COLUMN_FIGURE,
  COLUMN_WORDS,
  COLUMN_CODE,
  COLUMN_DETAIL, /* code that a terminal puts on a line below the row; these columns come last */
};

struct column {
  const char *heading;
  enum column_style style;
  const char *meaning; /* the page explains the heading with it; may be NULL */
};

struct sheet {
  const char *title;
  char *note;
  struct column *columns;
  size_t column_count;
  char **cells; /* row by row; printable, but not escaped */
  size_t cell_count;
  bool is_narrow; /* the page may put two such side by side */
};

/* Where sheets go, and how long they may be there. */
struct medium {
  FILE *out;
  void (*print)(FILE *out, const struct sheet *sheet);
  size_t most_problems, most_rows;
};

/* The sheet takes the note over. All columns must be added before the first cell. */
struct sheet sheet_create(const char *title, char *note, const struct column *columns, size_t count);
void sheet_add_column(struct sheet *sheet, struct column column);

void sheet_add(struct sheet *sheet, const char *cell);
void sheet_add_owned(struct sheet *sheet, char *cell);
void sheet_add_count(struct sheet *sheet, uint64_t count);
void sheet_add_share(struct sheet *sheet, uint64_t part, uint64_t whole);

/* Prints it, without the columns that hold only "" and "-", unless it has no rows. Then frees it. */
void sheet_finish(struct sheet *sheet, const struct medium *medium);

void sheet_print_text(FILE *out, const struct sheet *sheet);
void sheet_print_html(FILE *out, const struct sheet *sheet);

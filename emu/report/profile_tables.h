/* The profile as people read it: tables of text, which the terminal and the HTML page each lay out. */
#pragma once

#include "emu/profile/summary.h"

enum column_style {
  COLUMN_FIGURE,
  COLUMN_WORDS,
  COLUMN_CODE,
  COLUMN_DETAIL, /* code that a terminal puts on a line below the row */
};

struct column {
  const char *heading;
  enum column_style style;
};

enum { MOST_COLUMNS = 9 };

struct profile_table {
  const char *title;
  char *note;
  struct column columns[MOST_COLUMNS];
  size_t column_count;
  char **cells; /* row by row; printable, but not escaped */
  size_t cell_count;
};

enum { TABLE_LOADS, TABLE_CDTLBS, TABLE_DISTANCES, TABLE_MACHINES, TABLE_PROBLEM_LOADS, PROFILE_TABLES };

/* Lists at most `listed` problem loads. */
void profile_tables_fill(struct profile_table tables[PROFILE_TABLES], const struct profile_summary *summary,
                         size_t listed);
void profile_tables_free(struct profile_table tables[PROFILE_TABLES]);

#include "emu/report/profile.h"

#include "emu/report/format.h"
#include "emu/report/profile_tables.h"

#include <string.h>

enum { LISTED_IN_TEXT = 10, SCREEN_WIDTH = 100, WIDEST_COLUMN = 21, GAP = 2 };

static const char *skip_characters(const char *text, int count) {
  for (; count > 0; count--) do
      text++;
    while ((*text & 0xc0) == 0x80);
  return text;
}

/* Fills `width` columns. A longer text loses its middle, since a symbol's ends say most. */
static void print_fitted(FILE *out, const char *text, int width, bool to_the_right) {
  int length = format_width(text);
  if (length <= width) {
    int padding = width - length;
    fprintf(out, "%*s%s%*s", to_the_right ? padding : 0, "", text, to_the_right ? 0 : padding, "");
    return;
  }
  int kept = width - (int)strlen("..."), front = kept / 2;
  fprintf(out, "%.*s...%s", (int)(skip_characters(text, front) - text), text,
          skip_characters(text, length - (kept - front)));
}

static void measure_columns(const struct profile_table *table, int *widths) {
  size_t last = 0;
  int used = GAP;
  for (size_t c = 0; c < table->column_count && table->columns[c].style != COLUMN_DETAIL; c++) {
    widths[c] = format_width(table->columns[c].heading);
    for (size_t cell = c; cell < table->cell_count; cell += table->column_count)
      widths[c] = (int)max_u64(widths[c], format_width(table->cells[cell]));
    if (table->columns[c].style == COLUMN_CODE) widths[c] = (int)min_u64(widths[c], WIDEST_COLUMN);
    used += GAP + widths[c];
    last = c;
  }
  /* A symbol gets all the room that is left. A machine's name is never cut: it is the key to its figures. */
  if (table->columns[last].style == COLUMN_CODE && used < SCREEN_WIDTH) widths[last] += SCREEN_WIDTH - used;
}

static void print_cell(FILE *out, const struct profile_table *table, const int *widths, size_t column,
                       const char *text) {
  fprintf(out, "%*s", column ? GAP : 2 * GAP, "");
  print_fitted(out, text, widths[column], table->columns[column].style == COLUMN_FIGURE);
}

/* Details go below, from the first column that is not a figure. */
static void print_row(FILE *out, const struct profile_table *table, const int *widths, char *const *cells) {
  int indent = GAP;
  bool below = false;
  for (size_t c = 0; c < table->column_count; c++) {
    enum column_style style = table->columns[c].style;
    if (style == COLUMN_FIGURE) indent += GAP + widths[c];
    if (style != COLUMN_DETAIL) print_cell(out, table, widths, c, cells[c]);
    if (style != COLUMN_DETAIL || !*cells[c]) continue;
    if (!below) fprintf(out, "\n%*s", indent, "");
    fprintf(out, "%*s%s", GAP, "", cells[c]);
    below = true;
  }
  fputc('\n', out);
}

static void print_table(FILE *out, const struct profile_table *table) {
  int widths[MOST_COLUMNS] = {0};
  measure_columns(table, widths);
  fprintf(out, "\n  %s\n    %s\n", table->title, table->note);
  for (size_t c = 0; c < table->column_count && table->columns[c].style != COLUMN_DETAIL; c++)
    print_cell(out, table, widths, c, table->columns[c].heading);
  fputc('\n', out);
  for (size_t cell = 0; cell < table->cell_count; cell += table->column_count)
    print_row(out, table, widths, &table->cells[cell]);
}

void profile_report_text(FILE *out, const struct profile_summary *summary) {
  struct profile_table tables[PROFILE_TABLES];
  profile_tables_fill(tables, summary, LISTED_IN_TEXT);
  for (size_t i = 0; i < PROFILE_TABLES; i++)
    if (tables[i].cell_count) print_table(out, &tables[i]);
  profile_tables_free(tables);
}

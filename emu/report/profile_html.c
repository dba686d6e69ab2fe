#include "emu/report/profile.h"

#include "emu/report/escape.h"
#include "emu/report/profile_tables.h"

enum { LISTED_IN_HTML = 25 };

/* A C++ symbol can be longer than any screen is wide. */
static const char wrapping_style[] =
    "display: block; width: max-content; max-width: 20rem; white-space: normal; overflow-wrap: anywhere";

static const char *class_of(const struct column *column) {
  return column->style == COLUMN_FIGURE ? "" : " class=\"text\"";
}

static void print_cell(FILE *out, const struct column *column, const char *text) {
  fprintf(out, "<td%s>", class_of(column));
  if (column->style == COLUMN_CODE) fprintf(out, "<code style=\"%s\">", wrapping_style);
  if (column->style == COLUMN_DETAIL) fputs("<code>", out);
  escape_html(out, text);
  fputs(column->style == COLUMN_CODE || column->style == COLUMN_DETAIL ? "</code></td>" : "</td>", out);
}

static void print_table(FILE *out, const struct profile_table *table, bool half_width) {
  fprintf(out, "<section%s><h2>%s</h2><p class=\"note\">", half_width ? " class=\"half\"" : "", table->title);
  escape_html(out, table->note);
  fputs("</p>\n<div class=\"scroll\"><table>\n<thead><tr>", out);
  for (size_t c = 0; c < table->column_count; c++)

    fprintf(out, "<th%s>%s</th>", class_of(&table->columns[c]), table->columns[c].heading);
  fputs("</tr></thead><tbody>\n", out);
  for (size_t row = 0; row < table->cell_count; row += table->column_count) {
    fputs("<tr>", out);
    for (size_t c = 0; c < table->column_count; c++)
      print_cell(out, &table->columns[c], table->cells[row + c]);
    fputs("</tr>\n", out);
  }
  fputs("</tbody></table></div></section>\n", out);
}

void profile_report_html(FILE *out, const struct profile_summary *summary) {
  static const size_t order[] = {TABLE_PROBLEM_LOADS, TABLE_MACHINES, TABLE_LOADS, TABLE_CDTLBS,
                                 TABLE_DISTANCES};
  struct profile_table tables[PROFILE_TABLES];
  profile_tables_fill(tables, summary, LISTED_IN_HTML);
  for (const size_t *next = order; next < order + COUNT_OF(order); next++)
    if (tables[*next].cell_count)
      print_table(out, &tables[*next], *next == TABLE_CDTLBS || *next == TABLE_DISTANCES);
  profile_tables_free(tables);
}

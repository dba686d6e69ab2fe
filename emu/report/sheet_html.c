#include "emu/report/sheet.h"

#include "emu/report/escape.h"
#include "emu/report/markup.h"

static const char *class_of(const struct column *column) {
  return column->style == COLUMN_FIGURE ? "" : " class=\"text\"";
}

static void print_cell(FILE *out, const struct column *column, const char *text) {
  fprintf(out, "<td%s>", class_of(column));
  if (column->style == COLUMN_CODE) fputs("<code class=\"long\">", out);
  if (column->style == COLUMN_DETAIL) fputs("<code>", out);
  escape_html(out, text);
  fputs(column->style == COLUMN_CODE || column->style == COLUMN_DETAIL ? "</code></td>" : "</td>", out);
}

void sheet_print_html(FILE *out, const struct sheet *sheet) {
  const struct column *columns = sheet->columns, *end = columns + sheet->column_count;
  markup_open_section(out, sheet->title, sheet->note, sheet->is_narrow);
  fputs("<div class=\"scroll tall\"><table>\n<thead><tr>", out);
  for (const struct column *column = columns; column < end; column++) {
    fprintf(out, "<th%s>", class_of(column));
    escape_html(out, column->heading);
    fputs("</th>", out);
  }
  fputs("</tr></thead><tbody>\n", out);
  for (char *const *cell = sheet->cells; cell < sheet->cells + sheet->cell_count;) {
    fputs("<tr>", out);
    for (const struct column *column = columns; column < end; column++) print_cell(out, column, *cell++);
    fputs("</tr>\n", out);
  }
  fputs("</tbody></table></div>\n<dl class=\"terms\">\n", out);
  for (const struct column *column = columns; column < end; column++)
    markup_term(out, column->heading, column->meaning, NULL);
  fputs("</dl></section>\n", out);
}

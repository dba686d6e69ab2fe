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

/* A terminal wants a row's name last, however long it is. A narrow page shows only what comes first. */
static size_t column_at(const struct sheet *sheet, size_t place) {
  size_t name = sheet->column_count - 1;
  while (name && sheet->columns[name].style == COLUMN_DETAIL) name--;
  if (sheet->columns[name].style == COLUMN_FIGURE || place > name) return place;
  return place ? place - 1 : name;
}

void sheet_print_html(FILE *out, const struct sheet *sheet) {
  const struct column *columns = sheet->columns;
  markup_open_section(out, sheet->title, sheet->note, sheet->is_narrow);
  fputs("<div class=\"scroll tall\"><table>\n<thead><tr>", out);
  for (size_t i = 0; i < sheet->column_count; i++) {
    fprintf(out, "<th%s>", class_of(&columns[column_at(sheet, i)]));
    escape_html(out, columns[column_at(sheet, i)].heading);
    fputs("</th>", out);
  }
  fputs("</tr></thead><tbody>\n", out);
  for (char *const *row = sheet->cells; row < sheet->cells + sheet->cell_count; row += sheet->column_count) {
    fputs("<tr>", out);
    for (size_t i = 0; i < sheet->column_count; i++)
      print_cell(out, &columns[column_at(sheet, i)], row[column_at(sheet, i)]);
    fputs("</tr>\n", out);
  }
  fputs("</tbody></table></div>\n<dl class=\"terms\">\n", out);
  for (size_t i = 0; i < sheet->column_count; i++)
    markup_term(out, columns[column_at(sheet, i)].heading, columns[column_at(sheet, i)].meaning, NULL);
  fputs("</dl></section>\n", out);
}

#include "emu/report/sheet.h"

#include "emu/report/format.h"

#include <stdlib.h>
#include <string.h>

enum { WIDEST_COLUMN = 21, WIDEST_RANGE = sizeof "0xffffffffffff-0xffffffffffff" - 1, GAP = 2 };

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

static bool is_in_line(const struct sheet *sheet, size_t column) {
  return column < sheet->column_count && sheet->columns[column].style != COLUMN_DETAIL;
}

/* A heading that is wider than its column has its last word on a second line. */
static struct phrase heading_line(const char *heading, int width, bool is_last) {
  const char *space = format_width(heading) > width ? strrchr(heading, ' ') : NULL;
  if (is_last) return phrase_format("%s", space ? space + 1 : heading);
  return phrase_format("%.*s", space ? (int)(space - heading) : 0, heading);
}

/* Returns the width of a row. A heading that is wider than `room` may take two lines. */
static int measure_with(const struct sheet *sheet, int *widths, int room) {
  int used = GAP;
  for (size_t c = 0; is_in_line(sheet, c); c++) {
    const char *heading = sheet->columns[c].heading;
    widths[c] = (int)max_u64(format_width(heading_line(heading, room, false).text),
                             format_width(heading_line(heading, room, true).text));
    for (size_t cell = c; cell < sheet->cell_count; cell += sheet->column_count)
      widths[c] = (int)max_u64(widths[c], format_width(sheet->cells[cell]));
    if (sheet->columns[c].style == COLUMN_CODE) widths[c] = (int)min_u64(widths[c], WIDEST_COLUMN);
    used += GAP + widths[c];
  }
  return used;
}

static void measure_columns(const struct sheet *sheet, int *widths) {
  int used = measure_with(sheet, widths, SCREEN_WIDTH);
  if (used > SCREEN_WIDTH) used = measure_with(sheet, widths, 0);
  size_t last = 0;
  while (is_in_line(sheet, last + 1)) last++;
  /* A symbol gets all the room that is left. A machine's name is never cut: it is the key to its figures. */
  int room = widths[last] + SCREEN_WIDTH - used;
  if (sheet->columns[last].style == COLUMN_CODE) widths[last] = room > WIDEST_RANGE ? room : WIDEST_RANGE;
}

static void print_cell(FILE *out, const struct sheet *sheet, const int *widths, size_t column,
                       const char *text) {
  fprintf(out, "%*s", column ? GAP : 2 * GAP, "");
  print_fitted(out, text, widths[column], sheet->columns[column].style == COLUMN_FIGURE);
}

static void print_headings(FILE *out, const struct sheet *sheet, const int *widths) {
  bool has_two_lines = false;
  for (size_t c = 0; is_in_line(sheet, c); c++)
    has_two_lines |= format_width(sheet->columns[c].heading) > widths[c];
  for (int line = !has_two_lines; line < 2; line++) {
    for (size_t c = 0; is_in_line(sheet, c); c++)
      print_cell(out, sheet, widths, c, heading_line(sheet->columns[c].heading, widths[c], line).text);
    fputc('\n', out);
  }
}

/* Details go below, from the first column that is not a figure. */
static void print_row(FILE *out, const struct sheet *sheet, const int *widths, char *const *cells) {
  int indent = GAP;
  bool below = false;
  for (size_t c = 0; c < sheet->column_count; c++) {
    enum column_style style = sheet->columns[c].style;
    if (style == COLUMN_FIGURE) indent += GAP + widths[c];
    if (style != COLUMN_DETAIL) print_cell(out, sheet, widths, c, cells[c]);
    if (style != COLUMN_DETAIL || !*cells[c]) continue;
    if (!below) fprintf(out, "\n%*s", indent, "");
    fprintf(out, "%*s%s", GAP, "", cells[c]);
    below = true;
  }
  fputc('\n', out);
}

void sheet_print_text(FILE *out, const struct sheet *sheet) {
  int *widths = xcalloc(sheet->column_count, sizeof *widths);
  measure_columns(sheet, widths);
  fprintf(out, "\n%*s%s\n", GAP, "", sheet->title);
  format_print_wrapped(out, sheet->note, 2 * GAP);
  print_headings(out, sheet, widths);
  for (size_t cell = 0; cell < sheet->cell_count; cell += sheet->column_count)
    print_row(out, sheet, widths, &sheet->cells[cell]);
  free(widths);
}

#include "emu/report/sheet.h"

#include "emu/report/format.h"

#include <stdlib.h>
#include <string.h>

struct sheet sheet_create(const char *title, char *note, const struct column *columns, size_t count) {
  struct sheet sheet = {.title = title, .note = note};
  for (size_t i = 0; i < count; i++) sheet_add_column(&sheet, columns[i]);
  return sheet;
}

void sheet_add_column(struct sheet *sheet, struct column column) {
  assert(!sheet->cell_count);
  sheet->columns = xreallocarray(sheet->columns, sheet->column_count + 1, sizeof column);
  sheet->columns[sheet->column_count++] = column;
}

void sheet_add_owned(struct sheet *sheet, char *cell) {
  sheet->cells = xreallocarray(sheet->cells, sheet->cell_count + 1, sizeof *sheet->cells);
  sheet->cells[sheet->cell_count++] = cell;
}

void sheet_add(struct sheet *sheet, const char *cell) { sheet_add_owned(sheet, xstrdup(cell)); }

void sheet_add_count(struct sheet *sheet, uint64_t count) { sheet_add(sheet, format_grouped(count).text); }

void sheet_add_share(struct sheet *sheet, uint64_t part, uint64_t whole) {
  sheet_add(sheet, format_percent((double)part, (double)whole).text);
}

static void drop_column_if_blank(struct sheet *sheet, size_t column) {
  for (size_t cell = column; cell < sheet->cell_count; cell += sheet->column_count)
    if (*sheet->cells[cell] && strcmp(sheet->cells[cell], "-") != 0) return;
  size_t kept = 0;
  for (size_t cell = 0; cell < sheet->cell_count; cell++)
    if (cell % sheet->column_count == column) free(sheet->cells[cell]);
    else sheet->cells[kept++] = sheet->cells[cell];
  sheet->cell_count = kept;
  sheet->column_count--;
  memmove(&sheet->columns[column], &sheet->columns[column + 1],
          (sheet->column_count - column) * sizeof *sheet->columns);
}

void sheet_finish(struct sheet *sheet, const struct medium *medium) {
  for (size_t column = sheet->column_count; column-- > 0;) drop_column_if_blank(sheet, column);
  if (sheet->cell_count) medium->print(medium->out, sheet);
  for (size_t i = 0; i < sheet->cell_count; i++) free(sheet->cells[i]);
  free(sheet->cells);
  free(sheet->columns);
  free(sheet->note);
}

/* The report for the terminal: machines side by side while they fit, else one to a row. */
#include "emu/report/forms.h"

#include "emu/report/draft.h"
#include "emu/report/profile.h"
#include "emu/report/summary.h"
#include "lib/printable.h"

#include <stdlib.h>
#include <string.h>

enum { SCREEN_WIDTH = 100, LABEL_WIDTH = 19, CHANGE_WIDTH = 7, GAP = 2, LONGEST_SUBJECT = 64 };

static void print_right(FILE *out, const char *text, int width) {
  int padding = width - format_width(text);
  fprintf(out, "%*s%s", padding > 0 ? padding : 0, "", text);
}

static int wider(int width, const char *text) { return (int)max_u64(width, format_width(text)); }

/* Indents each line, and breaks a long one at its spaces. */
static void print_wrapped(FILE *out, char *lines) {
  int column = 0;
  for (const char *word = lines; *word;) {
    int length = (int)strcspn(word, " \n");
    if (column && column + 1 + length > SCREEN_WIDTH) column = fprintf(out, "\n   ") - 1;
    column += fprintf(out, "%s%.*s", column ? " " : "  ", length, word);
    word += length;
    if (*word == '\n') column = 0, fputc('\n', out);
    word += *word != '\0';
  }
  free(lines);
}

static void print_title(FILE *out, const struct report *report) {
  char *subject = summary_subject(report->options);
  if (strlen(subject) > LONGEST_SUBJECT + strlen("...")) {
    size_t cut = max_u64(LONGEST_SUBJECT, strcspn(subject, " "));
    while ((subject[cut] & 0xc0) == 0x80) cut--;
    if (strlen(subject + cut) > strlen("...")) memcpy(subject + cut, "...", sizeof "...");
  }
  char *printable = printable_copy(subject);
  fprintf(out, "\npcaxemu report for %s (%s)\n", printable, summary_ending(report->results).text);
  free(printable);
  free(subject);
}

static char *label_machine(const struct machine_config *config) {
  char *name = printable_copy(config->name),
       *label = xasprintf("%s%s", name, machine_is_what_if(config) ? ",(what-if)" : "");
  free(name);
  return label;
}

/* In a heading, each part of a name goes on its own line. Empty after the last. */
static struct phrase name_part(const char *name, size_t line) {
  for (; line && *name; line--) name = strchr(name, ',') ? strchr(name, ',') + 1 : "";
  return phrase_format("%.*s", (int)strcspn(name, ","), name);
}

static size_t count_parts(const char *name) {
  size_t parts = 1;
  for (; *name; name++) parts += *name == ',';
  return parts;
}

/* Of the values and the heading; the change comes after them. */
static int machine_width(const struct report *report, size_t machine, const char *name) {
  int width = 0;
  for (size_t line = 0; line < count_parts(name); line++) width = wider(width, name_part(name, line).text);
  for (const struct figure_group *group = summary_groups(); group->title; group++)
    for (const enum figure *figure = group->figures; *figure != NO_FIGURE; figure++)
      width = wider(width, summary_value(report, machine, *figure).text);
  return width + GAP;
}

static bool shows_group(const struct report *report, const struct figure_group *group) {
  for (const enum figure *figure = group->figures; *figure != NO_FIGURE; figure++)
    if (summary_shows(report, *figure)) return true;
  return false;
}

static void print_cell(FILE *out, const char *value, int width, const char *change) {
  print_right(out, value, width);
  if (change) fprintf(out, " %*s", CHANGE_WIDTH - 1, change);
}

static void print_figure_row(FILE *out, const struct report *report, enum figure figure, int indent,
                             const int *widths) {
  fprintf(out, "  %*s%-*s", indent, "", LABEL_WIDTH - indent, figure_row(figure).label);
  for (size_t i = 0; i < report->options->machine_count; i++)
    print_cell(out, summary_value(report, i, figure).text, widths[i],
               i ? summary_change(report, i, figure).text : NULL);
  fputc('\n', out);
}

static void print_side_by_side(FILE *out, const struct report *report, char **names, const int *widths) {
  size_t count = report->options->machine_count, lines = 0;
  for (size_t i = 0; i < count; i++) lines = max_u64(lines, count_parts(names[i]));
  for (size_t line = 0; line < lines; line++) {
    fprintf(out, "\n  %*s", LABEL_WIDTH, "");
    for (size_t i = 0; i < count; i++)
      print_cell(out, name_part(names[i], line).text, widths[i], i ? "" : NULL);
  }
  fputc('\n', out);
  for (const struct figure_group *group = summary_groups(); group->title; group++) {
    if (*group->title && shows_group(report, group)) fprintf(out, "  %s\n", group->title);
    for (const enum figure *figure = group->figures; *figure != NO_FIGURE; figure++)
      if (summary_shows(report, *figure))
        print_figure_row(out, report, *figure, *group->title ? 2 : 0, widths);
  }
}

/* The name comes last, so that the figures line up however long it is. */
static void print_one_to_a_row(FILE *out, const struct report *report, char **names) {
  static const enum figure columns[] = {FIGURE_IPC, FIGURE_LOAD_MPKI, FIGURE_TRANSLATION_CPI, FIGURE_ENERGY,
                                        FIGURE_STORAGE};
  static const char *const headings[] = {"IPC", "Load MPKI", "Tr. CPI", "Energy", "Design"};
  size_t count = report->options->machine_count;
  int widths[COUNT_OF(columns)];
  for (size_t c = 0; c < COUNT_OF(columns); c++) {
    widths[c] = format_width(headings[c]);
    for (size_t i = 0; i < count; i++)
      widths[c] = wider(widths[c], summary_value(report, i, columns[c]).text);
  }
  for (size_t row = 0; row <= count; row++) {
    fputc('\n', out);
    for (size_t c = 0; c < COUNT_OF(columns); c++) {
      if (!summary_shows(report, columns[c])) continue;
      struct phrase change = summary_change(report, row ? row - 1 : 0, columns[c]);
      print_cell(out, row ? summary_value(report, row - 1, columns[c]).text : headings[c], widths[c] + GAP,
                 columns[c] == FIGURE_STORAGE ? NULL : change.text);
    }
    fprintf(out, "  %s", row ? names[row - 1] : "Machine");
  }
  fputs("\n\n  Sites, cycles and Dirty-bit events of so many machines are in --csv, --json and --html.\n",
        out);
}

static void print_machines(FILE *out, const struct report *report) {
  size_t count = report->options->machine_count;
  char **names = xcalloc(count, sizeof *names);
  int *widths = xcalloc(count, sizeof *widths), total = 2 + LABEL_WIDTH;
  for (size_t i = 0; i < count; i++) {
    names[i] = label_machine(&report->options->machines[i]);
    widths[i] = machine_width(report, i, names[i]);
    total += widths[i] + (i ? CHANGE_WIDTH : 0);
  }
  if (total <= SCREEN_WIDTH) print_side_by_side(out, report, names, widths);
  else print_one_to_a_row(out, report, names);
  for (size_t i = 0; i < count; i++) free(names[i]);
  free(names);
  free(widths);
}

static void print_without_trailing_spaces(FILE *out, char *text) {
  for (char *rest = text, *line; (line = strsep(&rest, "\n")) && rest;) {
    int length = (int)strlen(line);
    while (length && line[length - 1] == ' ') length--;
    fprintf(out, "%.*s\n", length, line);
  }
  free(text);
}

void report_print_text(FILE *terminal, const struct report *report) {
  const struct results *results = report->results;
  struct draft draft;
  FILE *out = draft_open(&draft);
  print_title(out, report);
  print_wrapped(out, summary_facts(report));
  if (results->measured.instructions) print_machines(out, report);
  if (results->measured.instructions && results->profile) profile_report_text(out, results->profile);
  fputc('\n', out);
  print_wrapped(out, summary_notes(report));
  fprintf(out, "  %.2f seconds on the host", results->host.seconds);
  if (results->host.seconds > 0)
    fprintf(out, ", %.1f MIPS", (double)results->executed / results->host.seconds / 1e6);
  fputc('\n', out);
  print_without_trailing_spaces(terminal, draft_close(&draft));
}

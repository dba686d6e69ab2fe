/* The report for the terminal: machines side by side while they fit, else one to a row. */
#include "emu/report/forms.h"

#include "emu/report/draft.h"
#include "emu/report/format.h"
#include "emu/report/parts.h"
#include "emu/report/profile.h"
#include "emu/report/summary.h"
#include "emu/report/terms.h"
#include "emu/report/verdict.h"
#include "lib/printable.h"

#include <stdlib.h>
#include <string.h>

enum { CHANGE_WIDTH = 7, GAP = 2, LONGEST_SUBJECT = 64, MOST_PROBLEMS = 10, MOST_ROWS = 24 };

static const char *const group_titles[GROUPS] = {
    [GROUP_SITES] = "Loads served by",
    [GROUP_CYCLES] = "Cycles charged to (delays overlap, so a row is not what its cause costs)",
    [GROUP_EVENTS] = "Events",
    [GROUP_DIRTY] = "Dirty bit"};

/* The machines side by side. */
struct layout {
  const struct report *report;
  struct figure_list groups[GROUPS];
  char **names;
  int label_width, *widths; /* a machine's is that of its values and heading; the change comes after them */
};

static void print_right(FILE *out, const char *text, int width) {
  int padding = width - format_width(text);
  fprintf(out, "%*s%s", padding > 0 ? padding : 0, "", text);
}

static int wider(int width, const char *text) { return (int)max_u64(width, format_width(text)); }

static void print_lines(FILE *out, char *lines) {
  format_print_wrapped(out, lines, GAP);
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

static int indent_of(enum figure_group group) { return group_titles[group] ? 2 * GAP : GAP; }

/* Returns the width of a row. */
static int measure(struct layout *layout) {
  const struct report *report = layout->report;
  size_t machines = report->options->machine_count;
  for (enum figure_group group = GROUP_HEADLINE; group < GROUPS; group++) {
    const struct figure_list *list = &layout->groups[group];
    for (const enum figure *figure = list->figures; figure < list->figures + list->count; figure++) {
      layout->label_width =
          (int)max_u64(layout->label_width, indent_of(group) + format_width(figure_row(*figure).label));
      for (size_t i = 0; i < machines; i++)
        layout->widths[i] = wider(layout->widths[i], term_value(report, &report->figures[i], *figure).text);
    }
  }
  int total = layout->label_width;
  for (size_t i = 0; i < machines; i++) {
    for (size_t line = 0; line < count_parts(layout->names[i]); line++)
      layout->widths[i] = wider(layout->widths[i], name_part(layout->names[i], line).text);
    layout->widths[i] += GAP;
    total += layout->widths[i] + (i ? CHANGE_WIDTH : 0);
  }
  return total;
}

static void print_cell(FILE *out, const char *value, int width, const char *change) {
  print_right(out, value, width);
  if (change) fprintf(out, " %*s", CHANGE_WIDTH - 1, change);
}

static void print_figure_row(FILE *out, const struct layout *layout, enum figure figure, int indent) {
  const struct report *report = layout->report;
  fprintf(out, "%*s%-*s", indent, "", layout->label_width - indent, figure_row(figure).label);
  for (size_t i = 0; i < report->options->machine_count; i++)
    print_cell(out, term_value(report, &report->figures[i], figure).text, layout->widths[i],
               i ? term_change(report, i, figure).text : NULL);
  fputc('\n', out);
}

static void print_side_by_side(FILE *out, const struct layout *layout) {
  size_t machines = layout->report->options->machine_count, lines = 0;
  for (size_t i = 0; i < machines; i++) lines = max_u64(lines, count_parts(layout->names[i]));
  for (size_t line = 0; line < lines; line++) {
    fprintf(out, "\n%*s", layout->label_width, "");
    for (size_t i = 0; i < machines; i++)
      print_cell(out, name_part(layout->names[i], line).text, layout->widths[i], i ? "" : NULL);
  }
  fputc('\n', out);
  for (enum figure_group group = GROUP_HEADLINE; group < GROUPS; group++) {
    const struct figure_list *list = &layout->groups[group];
    if (group_titles[group] && list->count)
      fprintf(out, "%*s%s%s\n", GAP, "", group_titles[group],
              group == GROUP_CYCLES && layout->report->options->cores > 1 ? ", summed over the cores" : "");
    for (size_t i = 0; i < list->count; i++)
      print_figure_row(out, layout, list->figures[i], indent_of(group));
  }
}

/* The name comes last, so that the figures line up however long it is. */
static void print_one_to_a_row(const struct medium *medium, const struct layout *layout) {
  const struct report *report = layout->report;
  const struct figure_list *list = &layout->groups[GROUP_HEADLINE];
  struct sheet sheet = sheet_create(
      "Machines", xstrdup("Sites, cycles and events of so many machines are in --csv, --json and --html."),
      NULL, 0);
  for (size_t c = 0; c < list->count; c++) {
    sheet_add_column(&sheet, (struct column){.heading = figure_row(list->figures[c]).label});
    if (!c) sheet_add_column(&sheet, (struct column){.heading = "Change"});
  }
  sheet_add_column(&sheet, (struct column){.heading = "Machine", .style = COLUMN_WORDS});
  for (size_t i = 0; i < report->options->machine_count; i++) {
    for (size_t c = 0; c < list->count; c++) {
      sheet_add(&sheet, term_value(report, &report->figures[i], list->figures[c]).text);
      if (!c) sheet_add(&sheet, term_change(report, i, list->figures[c]).text);
    }
    sheet_add(&sheet, layout->names[i]);
  }
  sheet_finish(&sheet, medium);
}

static void print_machines(const struct medium *medium, const struct report *report) {
  size_t machines = report->options->machine_count;
  struct layout layout = {report, .names = xcalloc(machines, sizeof *layout.names),
                          .widths = xcalloc(machines, sizeof *layout.widths)};
  for (enum figure_group group = GROUP_HEADLINE; group < GROUPS; group++)
    layout.groups[group] = terms_in_group(report, group);
  for (size_t i = 0; i < machines; i++) layout.names[i] = label_machine(&report->options->machines[i]);
  if (measure(&layout) <= SCREEN_WIDTH) print_side_by_side(medium->out, &layout);
  else print_one_to_a_row(medium, &layout);
  for (size_t i = 0; i < machines; i++) free(layout.names[i]);
  free(layout.names);
  free(layout.widths);
}

static void print_figures(FILE *out, const struct report *report) {
  const struct medium terminal = {out, sheet_print_text, MOST_PROBLEMS, MOST_ROWS};
  print_machines(&terminal, report);
  parts_print(&terminal, report);
  if (!report->results->profile) return;
  profile_print_problems(&terminal, report->results->profile);
  profile_print_character(&terminal, report->results->profile);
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
  print_lines(out, verdict_of(report));
  if (results->measured.instructions) fputc('\n', out);
  print_lines(out, summary_facts(report));
  if (results->measured.instructions) print_figures(out, report);
  fputc('\n', out);
  print_lines(out, summary_notes(report));
  fprintf(out, "  %.2f seconds on the host", results->host.seconds);
  if (results->host.seconds > 0)
    fprintf(out, ", %.1f MIPS", (double)results->executed / results->host.seconds / 1e6);
  fputc('\n', out);
  print_without_trailing_spaces(terminal, draft_close(&draft));
}

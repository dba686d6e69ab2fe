/* The HTML report: one page that needs no script and no other file. */
#include "emu/report/forms.h"

#include "emu/report/charts.h"
#include "emu/report/escape.h"
#include "emu/report/format.h"
#include "emu/report/markup.h"
#include "emu/report/parts.h"
#include "emu/report/profile.h"
#include "emu/report/summary.h"
#include "emu/report/terms.h"
#include "emu/report/verdict.h"
#include "emu/settings/settings.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_PROBLEMS = 25, MOST_ROWS = 1000 };

static const char style[] =
#include "emu/report/style.def"
    ;

static void print_paragraphs(FILE *out, const char *attributes, char *lines) {
  for (char *rest = lines, *line; (line = strsep(&rest, "\n")) && rest;) {
    fprintf(out, "<p%s>", attributes);
    escape_html(out, line);
    fputs("</p>\n", out);
  }
  free(lines);
}

static void print_head(FILE *out, const struct report *report) {
  char *subject = summary_subject(report->options);
  fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
        "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>pcaxemu: ",
        out);
  escape_html(out, subject);
  fprintf(out, "</title>\n<style>\n%s</style>\n</head>\n<body>\n<header>\n<p>pcaxemu report (%s)</p>\n<h1>",
          style, summary_ending(report->results).text);
  escape_html(out, subject);
  fputs("</h1>\n", out);
  print_paragraphs(out, " class=\"verdict\"", verdict_of(report));
  print_paragraphs(out, " class=\"warning\"", summary_notes(report));
  fputs("</header>\n", out);
  free(subject);
}

static void print_facts(FILE *out, const struct report *report) {
  const struct os_counts *os = &report->results->measured.os;
  markup_open_section(out, "The run", NULL, false);
  print_paragraphs(out, "", summary_facts(report));
  fputs("<dl class=\"terms\">\n", out);
  if (report_is_estimate(report))
    markup_term(out, "Window", "a stretch of the run that --sample modelled in full", NULL);
  if (os->page_faults)
    markup_term(out, "Page fault",
                "the kernel had to map a page or allow an access; a major one read swap or a file", NULL);
  if (os->huge_pages || report->options->thp != THP_NEVER)
    markup_term(out, "Huge page", "2 MB or 64 KB that one TLB entry covers, in place of 4 KB", NULL);
  if (os->shootdowns)
    markup_term(out, "Shootdown",
                "the kernel changed the page tables, and told the hardware to forget its copies", NULL);
  fputs("</dl></section>\n", out);
}

static void print_figure_cell(FILE *out, const struct report *report, size_t machine, enum figure figure) {
  fprintf(out, "<td>%s<small>%s</small></td>", term_value(report, &report->figures[machine], figure).text,
          term_change(report, machine, figure).text);
}

static void print_machine_row(FILE *out, const struct report *report, size_t machine,
                              const struct figure_list *list) {
  fputs("<tr><th class=\"text\">", out);
  markup_machine_name(out, &report->options->machines[machine]);
  fputs("</th>", out);
  for (size_t i = 0; i < list->count; i++) print_figure_cell(out, report, machine, list->figures[i]);
  fputs("</tr>\n", out);
}

/* A section with a row for each machine, which is left open. Returns false if the group has no figures. */
static bool open_group(FILE *out, const struct report *report, enum figure_group group, const char *title,
                       const char *note) {
  struct figure_list list = terms_in_group(report, group);
  if (!list.count) return false;
  markup_open_section(out, title, note, false);
  fputs("<div class=\"scroll\"><table class=\"compared\">\n<thead><tr><th class=\"text\">Machine</th>", out);
  for (size_t i = 0; i < list.count; i++) {
    fputs("<th>", out);
    escape_html(out, figure_row(list.figures[i]).label);
    fputs("</th>", out);
  }
  fputs("</tr></thead><tbody>\n", out);
  for (size_t i = 0; i < report->options->machine_count; i++) print_machine_row(out, report, i, &list);
  fputs("</tbody></table></div>\n<dl class=\"terms\">\n", out);
  for (size_t i = 0; i < list.count; i++)
    markup_term(out, figure_row(list.figures[i]).label, term_meaning(list.figures[i]), NULL);
  fputs("</dl>\n", out);
  return true;
}

static void print_headline(FILE *out, const struct report *report) {
  if (!open_group(out, report, GROUP_HEADLINE, "Machines",
                  "Every load and store needs its address translated. TLBs cache translations: the small "
                  "CDTLB is asked "
                  "first, then the large STLB, and if both miss, a walk reads the page tables. All machines "
                  "ran the same "
                  "instructions. Changes are from the first, the baseline."))
    return;
  fputs("<dl class=\"terms machines\">\n", out);
  for (size_t i = 0; i < report->options->machine_count; i++) {
    char *meaning = summary_machine(&report->options->machines[i]);
    markup_term(out, report->options->machines[i].name, meaning, NULL);
    free(meaning);
  }
  fputs("</dl></section>\n", out);
}

static void print_events(FILE *out, const struct report *report) {
  if (open_group(out, report, GROUP_EVENTS, "Events", NULL)) fputs("</section>\n", out);
  if (open_group(
          out, report, GROUP_DIRTY, "Dirty bit",
          "The first store to a page must mark its descriptor, its entry in the page tables, as dirty."))
    fputs("</section>\n", out);
}

/* A folded section with a column for each machine. */
static void open_details(FILE *out, const struct report *report, const char *title) {
  fprintf(out,
          "<section><details><summary><h2>%s</h2></summary><div class=\"scroll\"><table "
          "class=\"compared\">\n<thead><tr><th></th>",
          title);
  for (size_t i = 0; i < report->options->machine_count; i++) {
    fputs("<th>", out);
    markup_machine_name(out, &report->options->machines[i]);
    fputs("</th>", out);
  }
  fputs("</tr></thead><tbody>\n", out);
}

static void close_details(FILE *out) { fputs("</tbody></table></div></details></section>\n", out); }

static void print_key(FILE *out, const char *key, const char *meaning) {
  fputs("<tr><th class=\"text key\"><code>", out);
  escape_html(out, key);
  fputs("</code><span>", out);
  if (strcmp(meaning, key) != 0) escape_html(out, meaning);
  fputs("</span></th>", out);
}

static void print_all_figures(FILE *out, const struct report *report) {
  open_details(out, report, "All figures");
  for (enum figure figure = 0; figure < figures_end(); figure++) {
    bool is_known = false;
    for (size_t i = 0; i < report->options->machine_count; i++)
      is_known |= !isnan(report->figures[i].value[figure]);
    if (!is_known) continue;
    print_key(out, figure_row(figure).field, term_meaning(figure) ?: figure_row(figure).label);
    for (size_t i = 0; i < report->options->machine_count; i++) print_figure_cell(out, report, i, figure);
    fputs("</tr>\n", out);
  }
  close_details(out);
}

static void print_settings(FILE *out, const struct report *report) {
  const struct machine_config *machines = report->options->machines;
  open_details(out, report, "Settings");
  FOR_EACH_SETTING (setting) {
    print_key(out, setting->key, setting->help);
    for (size_t i = 0; i < report->options->machine_count; i++) {
      union setting_value value = setting_read(setting, &machines[i]);
      if (!setting_bears_on(setting, &machines[i])) fputs("<td>-</td>", out);
      else if (value.whole == setting_read(setting, machines).whole)
        fprintf(out, "<td>%s</td>", setting_format(setting, value).text);
      else fprintf(out, "<td><b>%s</b></td>", setting_format(setting, value).text);
    }
    fputs("</tr>\n", out);
  }
  close_details(out);
}

static void print_figures(FILE *out, const struct report *report) {
  const struct medium page = {out, sheet_print_html, MOST_PROBLEMS, MOST_ROWS};
  const struct profile_summary *profile = report->results->profile;
  print_headline(out, report);
  parts_print(&page, report);
  if (profile) profile_print_problems(&page, profile);
  if (report->results->timeline_length) charts_print_timelines(out, report);
  charts_print_bars(out, report);
  print_events(out, report);
  if (profile) profile_print_character(&page, profile);
  print_all_figures(out, report);
}

void report_print_html(FILE *out, const struct report *report) {
  print_head(out, report);
  fputs("<main>\n", out);
  print_facts(out, report);
  if (report->results->measured.instructions) print_figures(out, report);
  print_settings(out, report);
  fprintf(out, "</main>\n<footer>pcaxemu " PCAXEMU_VERSION ", seed %s</footer>\n</body>\n</html>\n",
          format_grouped(report->options->seed).text);
}

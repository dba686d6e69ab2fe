/* The HTML report: one page that needs no script and no other file. */
#include "emu/report/forms.h"

#include "emu/report/charts.h"
#include "emu/report/escape.h"
#include "emu/report/profile.h"
#include "emu/report/summary.h"
#include "emu/settings/settings.h"

#include <stdlib.h>
#include <string.h>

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
  print_paragraphs(out, "", summary_facts(report));
  print_paragraphs(out, " class=\"warning\"", summary_notes(report));
  fputs("</header>\n", out);
  free(subject);
}

static void print_figure_cell(FILE *out, const struct report *report, size_t machine, enum figure figure) {
  fprintf(out, "<td>%s<small>%s</small></td>", summary_value(report, machine, figure).text,
          summary_change(report, machine, figure).text);
}

static void print_headline(FILE *out, const struct report *report) {
  const enum figure *figures = summary_groups()[GROUP_HEADLINE].figures;
  fputs("<section><h2>Machines</h2><p class=\"note\">Changes are from the first, the baseline.</p>\n"
        "<div class=\"scroll\"><table class=\"compared\">\n<thead><tr><th class=\"text\">Machine</th>",
        out);
  for (const enum figure *figure = figures; *figure != NO_FIGURE; figure++)
    if (summary_shows(report, *figure)) fprintf(out, "<th>%s</th>", figure_row(*figure).label);
  fputs("</tr></thead><tbody>\n", out);
  for (size_t i = 0; i < report->options->machine_count; i++) {
    fputs("<tr><th class=\"text\">", out);
    chart_print_name(out, &report->options->machines[i]);
    fputs("</th>", out);
    for (const enum figure *figure = figures; *figure != NO_FIGURE; figure++)
      if (summary_shows(report, *figure)) print_figure_cell(out, report, i, *figure);
    fputs("</tr>\n", out);
  }
  fputs("</tbody></table></div></section>\n", out);
}

static void print_bar_charts(FILE *out, const struct report *report) {
  const struct {
    const char *title, *note;
    enum figure total;
    const enum figure *parts;
  } charts[] = {
      {"Load MPKI", "Loads served by the STLB or a walk, per 1000 instructions. Lower is better.",
       FIGURE_LOAD_MPKI, NULL},
      {"Translation CPI", "Cycles to translate a load, by the paper's fixed costs. Lower is better.",
       FIGURE_TRANSLATION_CPI, NULL},
      {"Service sites", "Where each load's translation came from.", NO_FIGURE,
       summary_groups()[GROUP_SITES].figures},
      {"Loads whose page the CDTLB lacked", "As a share of all loads. PCAT-M are the misses that PCAX hid.",
       NO_FIGURE,
       (const enum figure[]){FIGURE_STLB, FIGURE_WALK, FIGURE_BESIDE_CDTLB, FIGURE_BESIDE_STLB,
                             figure_of_field("load_sites.pcat_m"), NO_FIGURE}},
      {"Cycles", "What each cycle was charged to. Lower is better.", FIGURE_CYCLES,
       summary_groups()[GROUP_CYCLES].figures},
      {"Energy", "Dynamic energy to translate loads and stores. Lower is better.", FIGURE_ENERGY, NULL},
  };
  for (size_t i = 0; i < COUNT_OF(charts); i++) {
    if (charts[i].total != NO_FIGURE && !summary_shows(report, charts[i].total)) continue;
    fprintf(out, "<section class=\"half\"><h2>%s</h2><p class=\"note\">%s</p>\n", charts[i].title,
            charts[i].note);
    chart_print_bars(out, report, charts[i].total, charts[i].parts);
    fputs("</section>\n", out);
  }
}

static void print_timeline(FILE *out, const struct report *report) {
  fputs("<section><h2>Load MPKI over time</h2><p class=\"note\">Along the measured instructions. The strip "
        "below "
        "marks shootdowns, each of which empties the PCATs.</p>\n",
        out);
  chart_print_timeline(out, report);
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
    chart_print_name(out, &report->options->machines[i]);
    fputs("</th>", out);
  }
  fputs("</tr></thead><tbody>\n", out);
}

static void close_details(FILE *out) { fputs("</tbody></table></div></details></section>\n", out); }

static void print_all_figures(FILE *out, const struct report *report) {
  open_details(out, report, "All figures");
  for (enum figure figure = 0; figure < figures_end(); figure++) {
    if (!summary_shows(report, figure)) continue;
    fprintf(out, "<tr><th class=\"text\" title=\"%s\"><code>%s</code></th>", figure_row(figure).label,
            figure_row(figure).field);
    for (size_t i = 0; i < report->options->machine_count; i++) print_figure_cell(out, report, i, figure);
    fputs("</tr>\n", out);
  }
  close_details(out);
}

static void print_settings(FILE *out, const struct report *report) {
  const struct machine_config *machines = report->options->machines;
  open_details(out, report, "Settings");
  FOR_EACH_SETTING (setting) {
    fputs("<tr><th class=\"text\" title=\"", out);
    escape_html(out, setting->help);
    fprintf(out, "\"><code>%s</code></th>", setting->key);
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

void report_print_html(FILE *out, const struct report *report) {
  const struct results *results = report->results;
  print_head(out, report);
  fputs("<main>\n", out);
  if (results->measured.instructions) {
    print_headline(out, report);
    print_bar_charts(out, report);
    if (results->timeline_length) print_timeline(out, report);
    if (results->profile) profile_report_html(out, results->profile);
    print_all_figures(out, report);
  }
  print_settings(out, report);
  fprintf(out, "</main>\n<footer>pcaxemu " PCAXEMU_VERSION ", seed %s</footer>\n</body>\n</html>\n",
          format_grouped(report->options->seed).text);
}

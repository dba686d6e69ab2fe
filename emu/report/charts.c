#include "emu/report/charts.h"

#include "emu/report/escape.h"
#include "emu/report/summary.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { COLOURS = 8, DASHES = 3, GRID_STEPS = 4, PLOT = 1000 /* units along each side of a plot */ };

void chart_print_name(FILE *out, const struct machine_config *config) {
  char *copy = xstrdup(config->name);
  for (char *rest = copy; rest;) {
    escape_html(out, strsep(&rest, ","));
    if (rest) fputs(",<wbr>", out);
  }
  free(copy);
  if (machine_is_what_if(config)) fputs(" <span class=\"tag\">what-if</span>", out);
}

static double stack_total(const struct figures *figures, const enum figure *parts) {
  double total = 0;
  for (; *parts != NO_FIGURE; parts++) total += figures->value[*parts];
  return total;
}

/* A site or a part of the cycles has the same colour in every chart. */
static size_t colour_of(enum figure part) {
  static const uint8_t colours[NO_FIGURE] = {
      [FIGURE_STLB] = 1,        [FIGURE_WALK] = 6,        [FIGURE_BESIDE_CDTLB] = 4,
      [FIGURE_BESIDE_STLB] = 7, [FIGURE_FRONT_END] = 5,   [FIGURE_BRANCH_CYCLES] = 4,
      [FIGURE_TRANSLATION] = 6, [FIGURE_DATA_CACHES] = 3, [FIGURE_KERNEL] = 7};
  static const uint8_t of_designs[] = {2, 5, 3};
  return part < FIRST_DESIGN_FIGURE ? colours[part] : of_designs[part % COUNT_OF(of_designs)];
}

static void print_stack(FILE *out, const struct report *report, size_t machine, const enum figure *parts,
                        double longest, bool plain) {
  double x = 0;
  fputs("<svg role=\"img\">", out);
  for (size_t i = 0; parts[i] != NO_FIGURE; i++) {
    double value = report->figures[machine].value[parts[i]];
    if (!(value > 0)) continue;
    double width = 100 * value / longest;
    fprintf(
        out,
        "<rect class=\"c%zu\" x=\"%.3f%%\" width=\"%.3f%%\" height=\"100%%\"><title>%s: %s</title></rect>",
        plain ? machine % COLOURS : colour_of(parts[i]), x, width, figure_row(parts[i]).label,
        summary_value(report, machine, parts[i]).text);
    x += width;
  }
  fputs("</svg>", out);
}

void chart_print_bars(FILE *out, const struct report *report, enum figure total, const enum figure *parts) {
  const enum figure alone[] = {total, NO_FIGURE}, *stack = parts ? parts : alone;
  size_t count = report->options->machine_count;
  double longest = 0, loads = (double)report->results->measured.loads;
  for (size_t i = 0; i < count; i++) longest = fmax(longest, stack_total(&report->figures[i], stack));
  fputs("<div class=\"bars\">\n", out);
  for (size_t i = 0; i < count; i++) {
    fputs("<span class=\"name\">", out);
    chart_print_name(out, &report->options->machines[i]);
    fputs("</span>", out);
    print_stack(out, report, i, stack, longest, !parts);
    if (parts == summary_groups()[GROUP_SITES].figures)
      fputs("<b></b><small></small>\n", out); /* always 100% */
    else if (total == NO_FIGURE)
      fprintf(out, "<b>%s</b><small></small>\n",
              format_percent(stack_total(&report->figures[i], stack), loads).text);
    else
      fprintf(out, "<b>%s</b><small>%s</small>\n", summary_value(report, i, total).text,
              summary_change(report, i, total).text);
  }
  fputs("</div>\n", out);
  if (!parts) return;
  fputs("<ul class=\"legend\">", out);
  for (size_t i = 0; parts[i] != NO_FIGURE; i++)
    fprintf(out, "<li><i class=\"c%zu\"></i>%s</li>", colour_of(parts[i]), figure_row(parts[i]).label);
  fputs("</ul>\n", out);
}

/* One span of the timeline, from the running totals at its two ends. */
struct span {
  double left, right; /* in the plot's units */
  double mpki, shootdowns;
};

static struct span span_of(const struct results *results, size_t index, size_t machine) {
  const struct timeline_point *end = &results->timeline[index], *start = index ? end - 1 : NULL;
  double all = (double)max_u64(1, results->timeline[results->timeline_length - 1].instructions);
  uint64_t from = start ? start->instructions : 0,
           misses = end->load_misses[machine] - (start ? start->load_misses[machine] : 0);
  return (struct span){
      .left = PLOT * (double)from / all,
      .right = PLOT * (double)end->instructions / all,
      .mpki = end->instructions > from ? 1000 * (double)misses / (double)(end->instructions - from) : NAN,
      .shootdowns = (double)(end->shootdowns - (start ? start->shootdowns : 0))};
}

/* The top of an axis whose grid lines fall on round numbers. */
static double axis_top(double highest) {
  static const double steps[] = {1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10};
  if (!(highest > 0)) return GRID_STEPS;
  double decade = pow(10, floor(log10(highest / GRID_STEPS)));
  size_t i = 0;
  while (i + 1 < COUNT_OF(steps) && steps[i] * decade * GRID_STEPS < highest) i++;
  return steps[i] * decade * GRID_STEPS;
}

static void print_line_class(FILE *out, size_t machine) {
  fprintf(out, " class=\"line c%zu d%zu\"", machine % COLOURS, machine / COLOURS % DASHES);
}

static void print_line(FILE *out, const struct report *report, size_t machine, double top) {
  const struct results *results = report->results;
  bool started = false;
  fputs("<polyline", out);
  print_line_class(out, machine);
  fputs(" points=\"", out);
  for (size_t i = 0; i < results->timeline_length; i++) {
    struct span span = span_of(results, i, machine);
    if (isnan(span.mpki)) continue;
    double y = PLOT * (1 - span.mpki / top);
    if (!started) fprintf(out, "0,%.1f ", y);
    fprintf(out, "%.1f,%.1f ", (span.left + span.right) / 2, y);
    if (span.right >= PLOT) fprintf(out, "%d,%.1f ", PLOT, y);
    started = true;
  }
  fputs("\"><title>", out);
  escape_html(out, report->options->machines[machine].name);
  fputs("</title></polyline>\n", out);
}

static void open_plot(FILE *out, const char *kind, const char *description) {
  fprintf(out,
          "<svg class=\"%s\" role=\"img\" aria-label=\"%s\" viewBox=\"0 0 %d %d\" "
          "preserveAspectRatio=\"none\">\n",
          kind, description, PLOT, PLOT);
}

static void print_mpki_plot(FILE *out, const struct report *report) {
  double highest = 0;
  for (size_t machine = 0; machine < report->options->machine_count; machine++)
    for (size_t i = 0; i < report->results->timeline_length; i++)
      highest = fmax(highest, span_of(report->results, i, machine).mpki);
  double top = axis_top(highest);
  fputs("<div class=\"y\">", out);
  for (int step = GRID_STEPS; step >= 0; step--) fprintf(out, "<span>%g</span>", top * step / GRID_STEPS);
  fputs("</div>", out);
  open_plot(out, "plot", "Load MPKI over time");
  for (int step = 0; step <= GRID_STEPS; step++)
    fprintf(out, "<path class=\"rule\" d=\"M0 %dH%d\"/>", PLOT * step / GRID_STEPS, PLOT);
  for (size_t machine = 0; machine < report->options->machine_count; machine++)
    print_line(out, report, machine, top);
  fputs("</svg>\n", out);
}

/* Even a single shootdown among thousands gets a mark that can be seen. */
static void print_shootdown_plot(FILE *out, const struct results *results) {
  double most = 0;
  for (size_t i = 0; i < results->timeline_length; i++) most = fmax(most, span_of(results, i, 0).shootdowns);
  fprintf(out, "<div class=\"y\"><span>%s</span><span>0</span></div>", most ? format_brief(most).text : "");
  open_plot(out, "strip", "Shootdowns over time");
  for (size_t i = 0; i < results->timeline_length; i++) {
    struct span span = span_of(results, i, 0);
    if (!span.shootdowns) continue;
    double height = PLOT * fmax(0.1, span.shootdowns / most), width = fmax(2, span.right - span.left);
    fprintf(out,
            "<rect class=\"shootdown\" x=\"%.1f\" y=\"%.0f\" width=\"%.1f\" "
            "height=\"%.0f\"><title>Shootdowns: %s</title></rect>\n",
            span.right - width, PLOT - height, width, height, format_fixed(span.shootdowns, 0).text);
  }
  fprintf(out, "<path class=\"rule\" d=\"M0 %dH%d\"/></svg>\n", PLOT, PLOT);
}

void chart_print_timeline(FILE *out, const struct report *report) {
  const struct results *results = report->results;
  double all = (double)results->timeline[results->timeline_length - 1].instructions;
  fputs("<div class=\"timeline\">\n", out);
  print_mpki_plot(out, report);
  print_shootdown_plot(out, results);
  fputs("<div class=\"x\">", out);
  for (int step = 0; step <= GRID_STEPS; step++)
    fprintf(out, "<span>%s</span>", format_brief(all * step / GRID_STEPS).text);
  fputs("</div></div>\n<ul class=\"legend\">", out);
  for (size_t machine = 0; machine < report->options->machine_count; machine++) {
    fputs("<li><svg><path d=\"M0 6H22\"", out);
    print_line_class(out, machine);
    fputs("/></svg><span>", out);
    chart_print_name(out, &report->options->machines[machine]);
    fputs("</span></li>", out);
  }
  fputs("<li><i class=\"shootdown\"></i>shootdowns</li></ul>\n", out);
}

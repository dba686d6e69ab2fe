#include "emu/report/charts.h"

#include "emu/report/format.h"
#include "emu/report/markup.h"

#include <math.h>

enum { X_STEPS = 4, PLOT = 1000 /* units along each side of a plot */ };

/* One span of the timeline, from the running totals at its two ends. */
struct span {
  double left, right; /* in the plot's units */
  double ipc, load_mpki, shootdowns;
};

static struct span span_of(const struct results *results, size_t index, size_t machine) {
  const struct timeline_point *end = &results->timeline[index], *start = index ? end - 1 : NULL;
  double all = (double)max_u64(1, results->timeline[results->timeline_length - 1].instructions);
  uint64_t from = start ? start->instructions : 0;
  double instructions = (double)(end->instructions - from);
  double misses = (double)end->load_misses[machine] - (start ? (double)start->load_misses[machine] : 0);
  double cycles = (double)end->cycles[machine] - (start ? (double)start->cycles[machine] : 0);
  return (struct span){.left = PLOT * (double)from / all,
                       .right = PLOT * (double)end->instructions / all,
                       .ipc = cycles > 0 ? instructions / cycles : NAN,
                       .load_mpki = instructions ? 1000 * fmax(misses, 0) / instructions : NAN,
                       .shootdowns = (double)(end->shootdowns - (start ? start->shootdowns : 0))};
}

/* `figure` is FIGURE_IPC or FIGURE_LOAD_MPKI. NAN if the machine does not have it. */
static double height_of(const struct report *report, size_t index, size_t machine, enum figure figure) {
  struct span span = span_of(report->results, index, machine);
  return isnan(report->figures[machine].value[figure]) ? NAN
         : figure == FIGURE_IPC                        ? span.ipc
                                                       : span.load_mpki;
}

/* A round number that no machine's line exceeds; 0 if there is no line. */
static double axis_top(const struct report *report, enum figure figure) {
  static const double steps[] = {1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10};
  double highest = 0;
  for (size_t machine = 0; machine < report->options->machine_count; machine++)
    for (size_t i = 0; i < report->results->timeline_length; i++)
      highest = fmax(highest, height_of(report, i, machine, figure));
  if (!highest) return 0;
  double decade = pow(10, floor(log10(highest)));
  size_t i = 0;
  while (i + 1 < COUNT_OF(steps) && steps[i] * decade < highest) i++;
  return steps[i] * decade;
}

static void print_line(FILE *out, const struct report *report, size_t machine, enum figure figure,
                       double top) {
  bool started = false;
  fprintf(out, "<polyline style=\"--c: %s\" points=\"", markup_machine_colour(machine));
  for (size_t i = 0; i < report->results->timeline_length; i++) {
    struct span span = span_of(report->results, i, machine);
    double y = PLOT * (1 - height_of(report, i, machine, figure) / top);
    if (isnan(y)) continue;
    if (!started) fprintf(out, "0,%.0f ", y);
    fprintf(out, "%.1f,%.0f ", (span.left + span.right) / 2, y);
    if (span.right >= PLOT) fprintf(out, "%d,%.0f ", PLOT, y);
    started = true;
  }
  fputs("\"/>\n", out);
}

/* It follows the row's name. */
static void open_plot(FILE *out, const char *kind, double top) {
  fprintf(out,
          "</span><div class=\"y\"><span>%s</span><span>0</span></div><svg class=\"%s\" role=\"img\" "
          "viewBox=\"0 0 %d %d\" "
          "preserveAspectRatio=\"none\"><path class=\"rule\" d=\"M0 0H%dM0 %dH%d\"/>\n",
          format_brief(top).text, kind, PLOT, PLOT, PLOT, PLOT, PLOT);
}

/* Even a single shootdown among thousands gets a mark that can be seen. */
static void print_shootdowns(FILE *out, const struct results *results) {
  double most = 0;
  for (size_t i = 0; i < results->timeline_length; i++) most = fmax(most, span_of(results, i, 0).shootdowns);
  fputs("<span class=\"name\">Shootdowns", out);
  open_plot(out, "strip", most);
  for (size_t i = 0; i < results->timeline_length; i++) {
    struct span span = span_of(results, i, 0);
    if (!span.shootdowns) continue;
    double height = PLOT * fmax(0.1, span.shootdowns / most), width = fmax(4, span.right - span.left);
    fprintf(
        out,
        "<rect class=\"shootdown\" x=\"%.1f\" y=\"%.0f\" width=\"%.1f\" height=\"%.0f\"><title>Shootdowns: "
        "%s</title></rect>\n",
        span.right - width, PLOT - height, width, height, format_fixed(span.shootdowns, 0).text);
  }
  fputs("</svg>\n", out);
}

static void print_timeline(FILE *out, const struct report *report, enum figure figure, const char *title,
                           const char *note) {
  const struct results *results = report->results;
  double top = axis_top(report, figure),
         all = (double)results->timeline[results->timeline_length - 1].instructions;
  bool has_shootdowns = results->measured.os.shootdowns;
  if (!top) return;
  markup_open_section(out, title, note, true);
  fputs("<div class=\"timeline\">\n", out);
  for (size_t i = 0; i < report->options->machine_count; i++) {
    if (isnan(report->figures[i].value[figure])) continue;
    fputs("<span class=\"name\">", out);
    markup_machine_name(out, &report->options->machines[i]);
    open_plot(out, "plot", top);
    if (i) print_line(out, report, 0, figure, top);
    print_line(out, report, i, figure, top);
    fputs("</svg>\n", out);
  }
  if (has_shootdowns) print_shootdowns(out, results);
  fputs("<div class=\"x\">", out);
  for (int step = 0; step <= X_STEPS; step++)
    fprintf(out, "<span>%s</span>", format_brief(all * step / X_STEPS).text);
  fputs("</div></div>\n<dl class=\"terms\">\n", out);
  markup_term(out, "Baseline", "the first machine, drawn again behind each other one",
              markup_machine_colour(0));
  if (report->options->machine_count > 1)
    markup_term(out, "Other machine", "the one that the row names", markup_machine_colour(1));
  if (has_shootdowns)
    markup_term(out, "Shootdowns", "the kernel told the hardware to forget a translation", "var(--ink)");
  fputs("</dl></section>\n", out);
}

void charts_print_timelines(FILE *out, const struct report *report) {
  print_timeline(out, report, FIGURE_IPC, "IPC over time",
                 "Instructions per cycle, along the measured instructions.");
  print_timeline(out, report, FIGURE_LOAD_MPKI, "Load MPKI over time",
                 "Load misses per 1000 instructions, along the measured instructions.");
}

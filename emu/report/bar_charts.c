#include "emu/report/charts.h"

#include "emu/report/escape.h"
#include "emu/report/format.h"
#include "emu/report/markup.h"
#include "emu/report/terms.h"

#include <math.h>

struct chart {
  const char *title, *note;
  enum figure total;        /* it labels each bar; NO_FIGURE for no label */
  struct figure_list parts; /* that a bar stacks; with none, a bar is the total */
};

static void open_row(FILE *out, const struct report *report, size_t machine) {
  fputs("<span class=\"name\">", out);
  markup_machine_name(out, &report->options->machines[machine]);
  fputs("</span><svg role=\"img\">", out);
}

/* Places are in percent of the chart's width. */
static void print_bar(FILE *out, double left, double width, const char *colour, const char *label,
                      const char *value) {
  fprintf(out, "<rect style=\"--c: %s\" x=\"%.3f%%\" width=\"%.3f%%\" height=\"100%%\"><title>", colour, left,
          width);
  escape_html(out, label);
  fprintf(out, ": %s</title></rect>", value);
}

static double stack_total(const struct figures *figures, const struct figure_list *parts) {
  double total = 0;
  for (size_t i = 0; i < parts->count; i++) total += figures->value[parts->figures[i]];
  return total;
}

static void print_stack(FILE *out, const struct report *report, size_t machine,
                        const struct figure_list *stack, double longest, bool is_plain) {
  const struct figures *figures = &report->figures[machine];
  double left = 0;
  for (const enum figure *part = stack->figures; part < stack->figures + stack->count; part++) {
    if (!(figures->value[*part] > 0)) continue;
    double width = 100 * figures->value[*part] / longest;
    print_bar(out, left, width, is_plain ? markup_machine_colour(machine) : term_colour(*part).text,
              figure_row(*part).label, term_value(report, figures, *part).text);
    left += width;
  }
}

static void print_chart(FILE *out, const struct report *report, const struct chart *chart) {
  const struct figure_list alone = {{chart->total}, 1}, *stack = chart->parts.count ? &chart->parts : &alone;
  size_t machines = report->options->machine_count;
  double longest = 0;
  if (!chart->parts.count && chart->total == NO_FIGURE) return;
  for (size_t i = 0; i < machines; i++) longest = fmax(longest, stack_total(&report->figures[i], stack));
  if (longest < LEAST_SHOWN) return;
  markup_open_section(out, chart->title, chart->note, true);
  fputs("<div class=\"bars\">\n", out);
  for (size_t i = 0; i < machines; i++) {
    open_row(out, report, i);
    print_stack(out, report, i, stack, longest, stack == &alone);
    if (chart->total == NO_FIGURE) fputs("</svg><b></b><small></small>\n", out);
    else
      fprintf(out, "</svg><b>%s</b><small>%s</small>\n",
              term_value(report, &report->figures[i], chart->total).text,
              term_change(report, i, chart->total).text);
  }
  fputs("</div>\n<dl class=\"terms\">\n", out);
  for (const enum figure *part = chart->parts.figures; part < chart->parts.figures + chart->parts.count;
       part++)
    markup_term(out, figure_row(*part).label, term_meaning(*part), term_colour(*part).text);
  fputs("</dl></section>\n", out);
}

/* A machine's speed-up as a gain, with the ends of its interval. Without a sample all three are equal. */
struct gain {
  double low, middle, high;
};

static struct gain gain_of(const struct report *report, size_t machine) {
  double middle = report_speedup(report, machine) - 1;
  if (!report_is_estimate(report) || isnan(middle)) return (struct gain){middle, middle, middle};
  const double *ends = report->results->intervals[machine].speedup;
  return (struct gain){ends[0] - 1, middle, ends[1] - 1};
}

static void print_speedups(FILE *out, const struct report *report) {
  double least = 0, most = 0;
  for (size_t i = 0; i < report->options->machine_count; i++) {
    least = fmin(least, gain_of(report, i).low);
    most = fmax(most, gain_of(report, i).high);
  }
  if (least == most) return;
  /* So that a tie does not fill the chart. */
  double scale = 100 / fmax(most - least, 0.01), zero = -least * scale;
  markup_open_section(out, "Speed-up",
                      report_is_estimate(report)
                          ? "Over the first machine. A thin line spans the 95% interval."
                          : "Over the first machine. Higher is better.",
                      true);
  fputs("<div class=\"bars\">\n", out);
  for (size_t i = 0; i < report->options->machine_count; i++) {
    struct gain gain = gain_of(report, i);
    struct phrase label = format_change(1 + gain.middle, 1);
    open_row(out, report, i);
    if (fabs(gain.middle) > 0)
      print_bar(out, zero + fmin(gain.middle, 0) * scale, fabs(gain.middle) * scale, markup_machine_colour(i),
                "Speed-up", label.text);
    if (gain.low < gain.high)
      fprintf(out, "<line class=\"interval\" x1=\"%.3f%%\" x2=\"%.3f%%\" y1=\"50%%\" y2=\"50%%\"/>",
              zero + gain.low * scale, zero + gain.high * scale);
    fprintf(out,
            "<line class=\"zero\" x1=\"%.3f%%\" x2=\"%.3f%%\" y2=\"100%%\"/></svg><b>%s</b><small></small>\n",
            zero, zero, i ? label.text : "");
  }
  fputs("</div></section>\n", out);
}

void charts_print_bars(FILE *out, const struct report *report) {
  const struct chart charts[] = {
      {"Load MPKI",
       "Loads that had to ask the STLB, the second-level TLB, per 1000 instructions. Lower is better.",
       .total = FIGURE_LOAD_MPKI},
      {"Store MPKI",
       "Stores that had to ask the STLB, the second-level TLB, per 1000 instructions. Lower is better.",
       .total = FIGURE_STORE_MPKI},
      {"Walk MPKI",
       "Walks of the page tables, when every TLB missed, per 1000 instructions. Lower is better.",
       .total = FIGURE_WALK_MPKI},
      {"Loads served by", "Where each load's translation came from.", NO_FIGURE,
       terms_in_group(report, GROUP_SITES)},
      {"Cycles charged to",
       "Each cycle of each core goes to what the oldest instruction waits for. Delays overlap, so a part is "
       "not what "
       "its cause costs: only a machine without that cause, such as ideal, measures that.",
       FIGURE_CYCLES, terms_in_group(report, GROUP_CYCLES)},
      {"Energy", "Dynamic energy to translate loads and stores. Lower is better.", .total = FIGURE_ENERGY},
  };
  print_speedups(out, report);
  for (size_t i = 0; i < COUNT_OF(charts); i++) print_chart(out, report, &charts[i]);
}

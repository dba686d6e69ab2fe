#include "emu/report/parts.h"

#include "emu/report/format.h"
#include "emu/report/terms.h"
#include "lib/printable.h"
#include "mmu/registry.h"

#include <math.h>

static const struct column machine_column = {"Machine", COLUMN_WORDS, NULL};

static void add_machine(struct sheet *sheet, const struct report *report, size_t machine) {
  sheet_add_owned(sheet, printable_copy(report->options->machines[machine].name));
}

static void add_figure_columns(struct sheet *sheet, const struct figure_list *list) {
  for (const enum figure *figure = list->figures; figure < list->figures + list->count; figure++)
    sheet_add_column(sheet, (struct column){figure_row(*figure).label, COLUMN_FIGURE, term_meaning(*figure)});
}

static void add_figures(struct sheet *sheet, const struct report *report, const struct figures *figures,
                        const struct figure_list *list) {
  for (size_t i = 0; i < list->count; i++)
    sheet_add(sheet, term_value(report, figures, list->figures[i]).text);
}

static const struct figure_list rates = {{FIGURE_IPC, FIGURE_LOAD_MPKI, FIGURE_STORE_MPKI, FIGURE_WALK_MPKI},
                                         4};

/* Intervals */

static void add_interval(struct sheet *sheet, struct phrase low, struct phrase high, bool is_known) {
  sheet_add_owned(sheet, is_known ? xasprintf("%s to %s", low.text, high.text) : xstrdup("-"));
}

static void print_intervals(const struct medium *medium, const struct report *report) {
  const struct column columns[] = {
      {"IPC", COLUMN_FIGURE, term_meaning(FIGURE_IPC)},
      {"Load MPKI", COLUMN_FIGURE, term_meaning(FIGURE_LOAD_MPKI)},
      {"Speed-up", COLUMN_FIGURE,
       "over the first machine; if the interval holds 0%, neither is known to be faster"},
      machine_column};
  struct sheet sheet = sheet_create(
      "95% intervals", xstrdup("Where each figure of the whole run is likely to lie, given the sample."),
      columns, COUNT_OF(columns));
  for (size_t i = 0; i < report->options->machine_count; i++) {
    const struct intervals *ends = &report->results->intervals[i];
    add_interval(&sheet, format_fixed(ends->ipc[0], 3), format_fixed(ends->ipc[1], 3),
                 !isnan(report->figures[i].value[FIGURE_IPC] + ends->ipc[0]));
    add_interval(&sheet, format_fixed(ends->load_mpki[0], 3), format_fixed(ends->load_mpki[1], 3), true);
    add_interval(&sheet, format_change(ends->speedup[0], 1), format_change(ends->speedup[1], 1),
                 i && !isnan(report_speedup(report, i) + ends->speedup[0]));
    add_machine(&sheet, report, i);
  }
  sheet_finish(&sheet, medium);
}

/* Regions */

static void add_region(struct sheet *sheet, const struct report *report, const struct region *region,
                       size_t machines) {
  double baseline_ipc = figures_of_region(report, 0, region).value[FIGURE_IPC];
  for (size_t i = 0; i < machines; i++) {
    struct figures figures = figures_of_region(report, i, region);
    sheet_add_owned(sheet, printable_copy(i ? "" : region->name));
    sheet_add(sheet, i ? "" : format_grouped(region->run_counts.instructions).text);
    add_figures(sheet, report, &figures, &rates);
    sheet_add(sheet, i ? format_change(figures.value[FIGURE_IPC], baseline_ipc).text : "");
    add_machine(sheet, report, i);
  }
}

/* As many as fit, but at least one. */
static size_t fitting(const struct medium *medium, size_t wanted, size_t rows_each) {
  return min_u64(wanted, max_u64(1, medium->most_rows / rows_each));
}

static void print_regions(const struct medium *medium, const struct report *report) {
  static const struct column columns[] = {
      {"Region", COLUMN_CODE,
       "a part of the program between the marks of pcaxemu.h, over all the times that it ran"},
      {"Instructions", COLUMN_FIGURE, NULL}};
  size_t all = report->results->region_count, regions = fitting(medium, all, 1);
  size_t machines = fitting(medium, report->options->machine_count, regions);
  bool is_cut = regions < all || machines < report->options->machine_count;
  struct sheet sheet = sheet_create("Regions",
                                    xasprintf("The machines' figures are for all regions together.%s",
                                              is_cut ? " --json has more rows." : ""),
                                    columns, COUNT_OF(columns));
  add_figure_columns(&sheet, &rates);
  sheet_add_column(&sheet,
                   (struct column){"Speed-up", COLUMN_FIGURE, "over the first machine, in this region"});
  sheet_add_column(&sheet, machine_column);
  for (size_t i = 0; i < regions; i++) add_region(&sheet, report, &report->results->regions[i], machines);
  sheet_finish(&sheet, medium);
}

/* Cores */

/* The rates, and then what shootdowns did to a core. */
static struct figure_list core_figures(const struct report *report) {
  struct figure_list list = rates, events = terms_in_group(report, GROUP_EVENTS);
  for (const enum figure *figure = events.figures; figure < events.figures + events.count; figure++)
    if (*figure == FIGURE_REMOTE_SHOOTDOWNS ||
        (*figure >= FIRST_DESIGN_FIGURE && registry_counter(*figure - FIRST_DESIGN_FIGURE)->follows_kernel))
      list.figures[list.count++] = *figure;
  return list;
}

static void add_cores(struct sheet *sheet, const struct report *report, size_t machine,
                      const struct figure_list *list) {
  double cycles = report->figures[machine].value[FIGURE_CYCLES], all_busy = 0;
  for (unsigned core = 0; core < report->options->cores; core++) {
    uint64_t instructions = report_core_counts(report, machine, core)->instructions;
    struct figures figures = figures_of_core(report, machine, core);
    double busy = figures.value[FIGURE_CYCLES] - figures.value[FIGURE_IDLE];
    all_busy += busy;
    if (!instructions) continue;
    sheet_add_count(sheet, core);
    sheet_add_count(sheet, instructions);
    sheet_add(sheet, format_percent(busy, cycles).text);
    add_figures(sheet, report, &figures, list);
    add_machine(sheet, report, machine);
  }
  sheet_add(sheet, "all");
  sheet_add_count(sheet, report->results->measured.instructions);
  sheet_add(sheet, format_percent(all_busy, cycles * report->options->cores).text);
  add_figures(sheet, report, &report->figures[machine], list);
  add_machine(sheet, report, machine);
}

static void print_cores(const struct medium *medium, const struct report *report) {
  static const struct column columns[] = {
      {"Core", COLUMN_FIGURE, NULL},
      {"Instructions", COLUMN_FIGURE, NULL},
      {"Busy", COLUMN_FIGURE, "the share of the whole run's cycles in which the core was not idle"}};
  unsigned used = 0;
  for (unsigned core = 0; core < report->options->cores; core++)
    used += report_core_counts(report, 0, core)->instructions > 0;
  size_t machines = fitting(medium, report->options->machine_count, used + 1);
  struct sheet sheet = sheet_create(
      "Cores",
      xasprintf("%u of the %u cores ran instructions. A core's IPC counts its idle cycles too.%s", used,
                report->options->cores,
                machines < report->options->machine_count ? " --json has the other machines." : ""),
      columns, COUNT_OF(columns));
  struct figure_list list = core_figures(report);
  add_figure_columns(&sheet, &list);
  sheet_add_column(&sheet, machine_column);
  for (size_t i = 0; i < machines; i++) add_cores(&sheet, report, i, &list);
  sheet_finish(&sheet, medium);
}

void parts_print(const struct medium *medium, const struct report *report) {
  if (report_is_estimate(report)) print_intervals(medium, report);
  if (report->results->region_count) print_regions(medium, report);
  if (report->options->cores > 1) print_cores(medium, report);
}

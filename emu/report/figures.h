/* Every figure that a report gives for a machine, worked out in one place. */
#pragma once

#include "emu/cli/options.h"
#include "emu/run/results.h"

enum figure {
#define FIGURE(id, ...) FIGURE_##id,
#include "emu/report/figures.def"
#undef FIGURE
  FIRST_DESIGN_FIGURE, /* then one for each counter of each design */
  NO_FIGURE = FIRST_DESIGN_FIGURE + MOST_DESIGN_COUNTERS
};

enum figure_unit { FIGURE_IS_COUNT, FIGURE_IS_RATIO, FIGURE_IS_BYTES, FIGURE_IS_PICOJOULES };

struct figure_row {
  const char *field; /* in the JSON and CSV reports; a dot marks a nested object */
  enum figure_unit unit;
  const char *label; /* for people */
};

/* One more than the last figure. */
enum figure figures_end(void);
struct figure_row figure_row(enum figure figure);

/* NO_FIGURE if the design that has this field is not in the program. */
enum figure figure_of_field(const char *field);
bool figure_is_load_site(enum figure figure);

struct figures {
  double value[NO_FIGURE]; /* NAN: not computed. Counts are exact up to 2^53. */
  bool energy_estimated;   /* some of it is from a formula, and not from the paper's table or a setting */
};

/* What every form of the report is written from. */
struct report {
  const struct options *options;
  const struct results *results;
  const struct figures *figures; /* for each machine; the first is the baseline */
};

struct figures figures_of(const struct machine_config *config, const struct machine_counts *counts,
                          const struct run_counts *run, bool timed);

/* A machine's figures on one of its cores, and in one region of --roi. */
const struct machine_counts *report_core_counts(const struct report *report, size_t machine, unsigned core);
struct figures figures_of_core(const struct report *report, size_t machine, unsigned core);
struct figures figures_of_region(const struct report *report, size_t machine, const struct region *region);

/* The baseline's cycles over the machine's. NAN unless both have some. */
double report_speedup(const struct report *report, size_t machine);

/* False without --sample, and for a run so short that --sample measured all of it. */
bool report_is_estimate(const struct report *report);

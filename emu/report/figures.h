/* Every figure that a report gives for a machine, worked out in one place. */
#pragma once

#include "emu/cli/options.h"
#include "emu/run/results.h"

enum figure {
#define FIGURE(id, ...) FIGURE_##id,
#include "emu/report/figures.def"
#undef FIGURE
  FIGURES
};

enum figure_unit { FIGURE_IS_COUNT, FIGURE_IS_RATIO, FIGURE_IS_BYTES, FIGURE_IS_PICOJOULES };

struct figure_row {
  const char *field; /* in the JSON and CSV reports; a dot marks a nested object */
  enum figure_unit unit;
  const char *label; /* for people */
};

extern const struct figure_row figure_rows[FIGURES];

struct figures {
  double value[FIGURES];      /* NAN: not computed. Counts are exact up to 2^53. */
  const char *energy_missing; /* the setting for want of which the energy is unknown, or NULL */
};

/* What every form of the report is written from. */
struct report {
  const struct options *options;
  const struct results *results;
  const struct figures *figures; /* for each machine; the first is the baseline */
};

struct figures figures_of(const struct machine_config *config, const struct machine_counts *counts,
                          const struct run_counts *run, bool timed);

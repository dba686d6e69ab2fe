/* The dynamic energy of data address translation: accesses times the paper's Table III. */
#pragma once

#include "emu/machine/config.h"

struct energy {
  double picojoules;   /* NAN if a structure was used whose cost is neither in the table nor set */
  const char *missing; /* then the first setting that would give it */
};

struct energy energy_of(const struct machine_config *config, const struct machine_counts *counts);

/* The dynamic energy of data address translation: each structure's accesses times their cost. */
#pragma once

#include "emu/machine/config.h"

struct energy {
  double picojoules;
  bool estimated; /* a structure was used whose cost is neither in the paper's Table III nor set */
};

struct energy energy_of(const struct machine_config *config, const struct machine_counts *counts);

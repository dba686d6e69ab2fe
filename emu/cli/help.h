/* The table of options, and what pcaxemu prints about itself. */
#pragma once

#include <stdio.h>

#define CROSS_ROOT "/usr/aarch64-linux-gnu"

enum option_id {
#define HEADING(text)
#define OPTION(id, ...) OPTION_##id,
#include "emu/cli/options.def"
#undef OPTION
#undef HEADING
  OPTION_IDS
};

struct option_row {
  const char *name;
  char letter;          /* or 0 */
  const char *argument; /* or NULL */
  const char *help;
};

extern const struct option_row option_rows[OPTION_IDS];

void help_print_options(FILE *out);

/* One line for each setting: key, default, values and help, with at least two spaces between them. */
void help_print_settings(FILE *out);
void help_print_presets(FILE *out);

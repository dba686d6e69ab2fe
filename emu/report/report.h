/* The reports of a run: text for the terminal, and the JSON, CSV and HTML files that the options name. */
#pragma once

#include "emu/cli/options.h"
#include "emu/run/results.h"

#include <stdio.h>

/* Before the run: refuses a report file that could not be written. It leaves an earlier one untouched. */
bool report_check_outputs(const struct options *options, struct error *error);

/* Prints the text report to `terminal` unless --quiet, then writes each file whole or not at all. */
bool report_write(const struct options *options, const struct results *results, FILE *terminal,
                  struct error *error);

/* The charts of the HTML report, each a section of the page. Marks are SVG and labels are HTML, so text keeps
 * its size at any width. A machine has a row of its own in each, so machines need no colours. */
#pragma once

#include "emu/report/figures.h"

#include <stdio.h>

/* Speed-up, misses, sites, cycles and energy. */
void charts_print_bars(FILE *out, const struct report *report);

/* IPC and load MPKI along the measured instructions, with the shootdowns. It needs a timeline. */
void charts_print_timelines(FILE *out, const struct report *report);

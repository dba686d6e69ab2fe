/* The charts of the HTML report. Marks are SVG and labels are HTML, so text keeps its size at any width. */
#pragma once

#include "emu/report/figures.h"

#include <stdio.h>

/* Escaped, able to wrap after its commas, and marked if it is a what-if. */
void chart_print_name(FILE *out, const struct machine_config *config);

/* A bar for each machine, labelled with `total`. It is a stack of `parts`, which end with NO_FIGURE, or plain
 * if they are NULL. With NO_FIGURE for `total`, the label is the stack's share of all loads. */
void chart_print_bars(FILE *out, const struct report *report, enum figure total, const enum figure *parts);

/* Load MPKI over the measured instructions, above the shootdowns. It needs a timeline. */
void chart_print_timeline(FILE *out, const struct report *report);

/* The sentences that open a report: which machine won, where the misses are, and what they cost or what to
 * try next. They claim only what the run measured. */
#pragma once

#include "emu/report/figures.h"

/* Printable text, a sentence to a line; empty if nothing was measured. The caller frees it. */
char *verdict_of(const struct report *report);

/* What the text and HTML reports both say: how the run went, and which figures are shown in what form. */
#pragma once

#include "emu/report/figures.h"
#include "emu/report/format.h"

#include <stdio.h>

/* Figures that are shown together. */
struct figure_group {
  const char *title;
  const enum figure *figures; /* ends with NO_FIGURE */
};

enum { GROUP_HEADLINE, GROUP_SITES, GROUP_CYCLES };

/* Ends with a group that has no title. */
const struct figure_group *summary_groups(void);

/* False for a figure that no machine has, such as IPC without timing. */
bool summary_shows(const struct report *report, enum figure figure);

/* With its unit, which is the same for every machine. */
struct phrase summary_value(const struct report *report, size_t machine, enum figure figure);

/* From the baseline. Empty for the baseline, and where a change would mean nothing. */
struct phrase summary_change(const struct report *report, size_t machine, enum figure figure);

/* The program with its arguments, or the trace. The caller frees it. */
char *summary_subject(const struct options *options);

struct phrase summary_ending(const struct results *results);

/* Sentences about the run, and notes on its figures: printable text, one to a line. The caller frees them. */
char *summary_facts(const struct report *report);
char *summary_notes(const struct report *report);

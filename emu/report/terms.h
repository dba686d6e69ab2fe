/* How the text and the page show a machine's figures: in which group and form, and with what explanation. */
#pragma once

#include "emu/report/figures.h"

enum figure_group {
  GROUP_NONE,
  GROUP_HEADLINE,
  GROUP_SITES,
  GROUP_CYCLES,
  GROUP_EVENTS,
  GROUP_DIRTY,
  GROUPS
};

/* Less reads as 0.000. */
#define LEAST_SHOWN 0.0005

struct figure_list {
  enum figure figures[NO_FIGURE];
  size_t count;
};

/* A group's figures, without those that are zero or unknown on every machine. */
struct figure_list terms_in_group(const struct report *report, enum figure_group group);

/* NULL if it has none. */
const char *term_meaning(enum figure figure);

/* The CSS colour of a site or of a part of the cycles. */
struct phrase term_colour(enum figure figure);

/* With its unit, which is the same for all the report's machines. */
struct phrase term_value(const struct report *report, const struct figures *figures, enum figure figure);

/* From the baseline. Empty for the baseline, and where a change would mean nothing. */
struct phrase term_change(const struct report *report, size_t machine, enum figure figure);

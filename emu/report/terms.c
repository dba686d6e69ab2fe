#include "emu/report/terms.h"

#include "emu/report/format.h"
#include "mmu/registry.h"

#include <math.h>

struct term {
  enum figure figure;
  enum figure_group group;
  const char *colour, *meaning;
};

static const struct term own_terms[] = {
#define TERM(id, group, ...) {FIGURE_##id, GROUP_##group, __VA_ARGS__},
#include "emu/report/terms.def"
#undef TERM
};

static struct term term_of(enum figure figure) {
  for (size_t i = 0; i < COUNT_OF(own_terms); i++)
    if (own_terms[i].figure == figure) return own_terms[i];
  if (figure < FIRST_DESIGN_FIGURE) return (struct term){.figure = figure};
  const struct counter *counter = registry_counter(figure - FIRST_DESIGN_FIGURE);
  enum figure_group group = figure_is_load_site(figure) ? GROUP_SITES
                            : counter->in_text          ? GROUP_EVENTS
                                                        : GROUP_NONE;
  return (struct term){figure, group, NULL, counter->meaning};
}

static void add_if_shown(struct figure_list *list, const struct report *report, enum figure_group group,
                         struct term term) {
  bool is_shown = false;
  for (size_t i = 0; i < report->options->machine_count; i++)
    is_shown |= report->figures[i].value[term.figure] >= LEAST_SHOWN;
  if (is_shown && term.group == group) list->figures[list->count++] = term.figure;
}

struct figure_list terms_in_group(const struct report *report, enum figure_group group) {
  struct figure_list list = {0};
  for (size_t i = 0; i < COUNT_OF(own_terms); i++) add_if_shown(&list, report, group, own_terms[i]);
  for (enum figure figure = FIRST_DESIGN_FIGURE; figure < figures_end(); figure++)
    add_if_shown(&list, report, group, term_of(figure));
  return list;
}

const char *term_meaning(enum figure figure) { return term_of(figure).meaning; }

/* The designs' sites have the purples to themselves. */
struct phrase term_colour(enum figure figure) {
  if (figure < FIRST_DESIGN_FIGURE) return phrase_format("%s", term_of(figure).colour);
  unsigned earlier = 0;
  for (enum figure other = FIRST_DESIGN_FIGURE; other < figure; other++)
    earlier += figure_is_load_site(other);
  return phrase_format("hsl(%u 55%% %u%%)", 262 + earlier * 23 % 61, 46 + earlier * 17 % 42);
}

static struct phrase format_energy(const struct report *report, double picojoules) {
  static const char *const units[] = {"pJ", "nJ", "uJ", "mJ", "J"};
  double least = picojoules, scale = 1;
  for (size_t i = 0; i < report->options->machine_count; i++)
    least = fmin(least, report->figures[i].value[FIGURE_ENERGY]);
  size_t unit = 0;
  while (least >= 1000 * scale && unit + 1 < COUNT_OF(units)) scale *= 1000, unit++;
  return phrase_format("%.2f %s", picojoules / scale, units[unit]);
}

struct phrase term_value(const struct report *report, const struct figures *figures, enum figure figure) {
  double value = figures->value[figure];
  if (isnan(value)) return phrase_format("-");
  switch (figure_row(figure).unit) {
  case FIGURE_IS_RATIO: return format_fixed(value, 3);
  case FIGURE_IS_PICOJOULES: return format_energy(report, value);
  case FIGURE_IS_BYTES: return value ? phrase_format("%.1f KB", value / 1000) : phrase_format("0");
  default: return format_fixed(value, 0);
  }
}

struct phrase term_change(const struct report *report, size_t machine, enum figure figure) {
  if (!machine || figure_row(figure).unit == FIGURE_IS_BYTES) return (struct phrase){0};
  return format_change(report->figures[machine].value[figure], report->figures[0].value[figure]);
}

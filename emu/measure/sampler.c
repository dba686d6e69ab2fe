#include "emu/measure/sampler.h"

#include <stdlib.h>

struct sampler *sampler_create(const struct totals *shape, struct random random, struct evidence *evidence) {
  struct sampler *sampler = xcalloc(1, sizeof *sampler);
  *sampler = (struct sampler){.evidence = evidence,
                              .random = random,
                              .window = totals_create(shape->machine_count, shape->core_count),
                              .last_window = totals_create(shape->machine_count, shape->core_count),
                              .last_number = NO_WINDOW,
                              .unmeasured = totals_create(shape->machine_count, shape->core_count)};
  sampler->stratum = stratum_at(0, 1, &sampler->random);
  return sampler;
}

void sampler_destroy(struct sampler *sampler) {
  if (!sampler) return;
  totals_free(&sampler->window);
  totals_free(&sampler->last_window);
  totals_free(&sampler->unmeasured);
  free(sampler);
}

enum activity sampler_activity(const struct sampler *sampler, uint64_t *allowance) {
  uint64_t until;
  enum activity activity = stratum_activity(&sampler->stratum, sampler->place, &until);
  *allowance = until - sampler->place;
  return activity;
}

/* The last whole window stands for all the unmeasured instructions before `place`. */
static void estimate_up_to(struct sampler *sampler, uint64_t place, struct totals *estimate) {
  uint64_t instructions = place - sampler->accounted;
  totals_clear(estimate);
  if (instructions) {
    totals_copy(estimate, &sampler->last_window);
    totals_stretch(estimate, instructions);
    evidence_extend(sampler->evidence, sampler->last_number, instructions);
  }
  totals_correct(estimate, &sampler->unmeasured);
  totals_clear(&sampler->unmeasured);
  sampler->accounted = place;
}

/* How many cores would share the window's instructions as evenly, if they shared them equally. */
static double busy_cores(const struct totals *window) {
  double squares = 0;
  for (unsigned core = 0; core < window->core_count; core++) {
    double share = (double)window->cores[core].instructions / (double)window->run.instructions;
    squares += share * share;
  }
  return 1 / squares;
}

static void close_window(struct sampler *sampler) {
  sampler->last_number = evidence_add(sampler->evidence, &sampler->window, sampler->last_number);
  sampler->stratum = stratum_at(sampler->stratum.end, busy_cores(&sampler->window), &sampler->random);
  totals_copy(&sampler->last_window, &sampler->window);
  totals_clear(&sampler->window);
}

bool sampler_take(struct sampler *sampler, struct totals *span) {
  const struct stratum *stratum = &sampler->stratum;
  bool was_measured = sampler->place >= stratum->window_start;
  sampler->place += span->run.instructions;
  if (was_measured) {
    totals_add(&sampler->window, span);
    sampler->accounted += span->run.instructions;
    sampler->evidence->measured_instructions += span->run.instructions;
    if (sampler->place < stratum->window_end) return true;
    /* Only now is it sure that this stratum will have a window of its own. */
    struct totals before = totals_create(span->machine_count, span->core_count);
    estimate_up_to(sampler, stratum->start + sampler->window.run.instructions, &before);
    totals_add(span, &before);
    totals_free(&before);
    close_window(sampler);
    return true;
  }
  totals_add(&sampler->unmeasured, span);
  return false;
}

void sampler_finish(struct sampler *sampler, struct totals *estimate) {
  estimate_up_to(sampler, sampler->place, estimate);
  sampler->evidence->cut_windows += sampler->window.run.instructions > 0;
}

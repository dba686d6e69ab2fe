#include "emu/measure/intervals.h"

#include <math.h>
#include <stdlib.h>

/* What the short warming may do to all the windows alike: to a count, and to the cycles that a machine saves.
 * docs/sampling.md has the measurements. */
static const double WARMING_BIAS = 0.02, WARMING_BIAS_OF_SAVING = 0.05;

/* As a share of the run. */
static const double LONGEST_EXIT = 0.03;

/* A mean of more events than this would show at least one, 95 times in 100. */
enum { UNSEEN_EVENTS = 3 };

void evidence_free(struct evidence *evidence) {
  for (size_t i = 0; i < evidence->count; i++) free(evidence->windows[i].rates);
  free(evidence->windows);
}

size_t evidence_add(struct evidence *evidence, const struct totals *window, size_t previous) {
  evidence->windows = xreallocarray(evidence->windows, evidence->count + 1, sizeof *evidence->windows);
  struct sampled_window *added = &evidence->windows[evidence->count];
  *added = (struct sampled_window){.instructions = window->run.instructions,
                                   .previous = previous,
                                   .rates = xcalloc(window->machine_count, sizeof *added->rates)};
  for (size_t i = 0; i < window->machine_count; i++) {
    const struct core_counts *core = &window->machines[i].core;
    uint64_t known = totals_kernel_cycles_are_exact(window) ? core->cycle_parts[CYCLES_KERNEL] : 0;
    added->rates[i][QUANTITY_CYCLES] = (double)(core->cycles - known) / (double)added->instructions;
    added->rates[i][QUANTITY_LOAD_MISSES] =
        (double)totals_load_misses(window, i) / (double)added->instructions;
  }
  return evidence->count++;
}

void evidence_extend(struct evidence *evidence, size_t number, uint64_t instructions) {
  evidence->windows[number].stands_for += instructions;
}

/* The 97.5th percentile of Student's t, within 1%. */
static double student_t(double degrees_of_freedom) {
  static const double few[] = {12.71, 4.30, 3.18, 2.78, 2.57};
  const double normal = 1.96, n = degrees_of_freedom;
  size_t whole = n < 1 ? 1 : (size_t)n;
  return whole <= COUNT_OF(few) ? few[whole - 1] : normal + 2.37 / n + 3.2 / (n * n);
}

/* A machine's quantity, times `own`, plus the baseline's, times `baseline`. */
struct contrast {
  enum quantity quantity;
  size_t machine;
  double own, baseline;
};

static double rate_of(const struct sampled_window *window, struct contrast contrast) {
  return contrast.own * window->rates[contrast.machine][contrast.quantity] +
         contrast.baseline * window->rates[0][contrast.quantity];
}

struct uncertainty {
  double estimated;       /* the part of the total that was not measured */
  double margin;          /* half the width of a 95% interval for it, going by how the windows vary */
  double below, above;    /* what a stratum unlike its window could take from it, or add */
  double heaviest_weight; /* how many events one in a window may stand for */
};

/* A burst, such as a garbage collection, can fall between two windows: allow for one like the worst seen. The
 * windows of the start stand for nothing, and no later phase has their misses, but an exit can be as slow. */
static void allow_for_burst(const struct evidence *evidence, struct contrast contrast, double usual_rate,
                            double longest_gap, struct uncertainty *result) {
  const struct sampled_window *end = evidence->windows + evidence->count;
  double run = 0;
  for (const struct sampled_window *window = evidence->windows; window < end; window++)
    run += (double)(window->instructions + window->stands_for);
  double exit_length = contrast.quantity == QUANTITY_CYCLES ? fmin(longest_gap, LONGEST_EXIT * run) : 0;
  for (const struct sampled_window *window = evidence->windows; window < end; window++) {
    double excess =
        (window->stands_for ? longest_gap : exit_length) * (rate_of(window, contrast) - usual_rate);
    result->below = fmax(result->below, -excess);
    result->above = fmax(result->above, excess);
  }
}

/* A stratum has only one window, so its variance is taken from the difference to the window before. Where a
 * few differences make most of it, they give few degrees of freedom (Satterthwaite's rule). */
static struct uncertainty uncertainty_of(const struct evidence *evidence, struct contrast contrast) {
  struct uncertainty result = {0};
  double variance = 0, squares = 0, terms = 0, all_gaps = 0, longest_gap = 0;
  for (const struct sampled_window *window = evidence->windows; window < evidence->windows + evidence->count;
       window++) {
    if (!window->stands_for) continue;
    assert(window->previous != NO_WINDOW);
    double gap = (double)window->stands_for, length = (double)window->instructions;
    double rate = rate_of(window, contrast),
           step = rate - rate_of(&evidence->windows[window->previous], contrast);
    double term = gap * (gap + length) * step * step / 2;
    variance += term;
    squares += term * term;
    terms++;
    all_gaps += gap;
    longest_gap = fmax(longest_gap, gap);
    result.estimated += gap * rate;
    result.heaviest_weight = fmax(result.heaviest_weight, gap / length);
  }
  if (terms == 0) return result;
  if (variance > 0)
    result.margin = student_t(fmin(2 * variance * variance / squares, terms)) * sqrt(variance);
  allow_for_burst(evidence, contrast, result.estimated / all_gaps, longest_gap, &result);
  return result;
}

/* A sample misses a burst more often than it overrates one, so the low end is nearer than the high. */
static void bound_total(const struct evidence *evidence, enum quantity quantity, size_t machine,
                        uint64_t total, double ends[2]) {
  struct uncertainty found = uncertainty_of(evidence, (struct contrast){quantity, machine, .own = 1});
  double margin = hypot(found.margin, found.estimated > 0 ? WARMING_BIAS * (double)total : 0);
  ends[0] = (double)total - (margin > 0 ? margin * found.estimated / (found.estimated + margin) : 0);
  ends[1] = (double)total + hypot(margin, found.above) + UNSEEN_EVENTS * found.heaviest_weight;
}

/* The machines ran the same windows, so only what sets them apart in a window is uncertain. */
static void bound_speedup(const struct evidence *evidence, const struct totals *estimate, size_t machine,
                          double ends[2]) {
  double cycles = (double)estimate->machines[machine].core.cycles,
         baseline = (double)estimate->machines[0].core.cycles;
  double speedup = baseline / cycles;
  struct uncertainty found =
      uncertainty_of(evidence, (struct contrast){QUANTITY_CYCLES, machine, -speedup, 1});
  double saved = uncertainty_of(evidence, (struct contrast){QUANTITY_CYCLES, machine, -1, 1}).estimated;
  double margin = hypot(found.margin, WARMING_BIAS_OF_SAVING * saved);
  ends[0] = speedup / (1 + hypot(margin, found.below) / baseline);
  ends[1] = speedup * (1 + hypot(margin, found.above) / baseline);
}

struct intervals intervals_of(const struct evidence *evidence, const struct totals *estimate,
                              size_t machine) {
  struct intervals intervals = {{NAN, NAN}, {NAN, NAN}, {NAN, NAN}};
  double instructions = (double)estimate->run.instructions, ends[2];
  if (!estimate->run.instructions) return intervals;
  bound_total(evidence, QUANTITY_LOAD_MISSES, machine, totals_load_misses(estimate, machine), ends);
  for (int end = 0; end < 2; end++) intervals.load_mpki[end] = ends[end] * 1000 / instructions;

  if (!estimate->machines[machine].core.cycles) return intervals;
  bound_total(evidence, QUANTITY_CYCLES, machine, estimate->machines[machine].core.cycles, ends);
  for (int end = 0; end < 2; end++) intervals.ipc[end] = instructions / ends[1 - end];
  if (estimate->machines[0].core.cycles) bound_speedup(evidence, estimate, machine, intervals.speedup);
  return intervals;
}

#include "emu/report/contest.h"

#include "emu/settings/settings.h"
#include "mmu/registry.h"

#include <math.h>

const struct design *contest_bound_design(void) {
  FOR_EACH_DESIGN (entry)
    if (entry->design->never_misses) return entry->design;
  return NULL;
}

static bool never_misses(const struct report *report, size_t machine) {
  const struct design *bound = contest_bound_design();
  return bound && mmu_config_has(&report->options->machines[machine].mmu, bound);
}

static double score(const struct report *report, enum figure measure, size_t machine) {
  return report->figures[machine].value[measure];
}

static bool enters(const struct contest *contest, size_t machine) {
  return !isnan(score(contest->report, contest->measure, machine)) && !never_misses(contest->report, machine);
}

bool contest_beats(const struct report *report, enum figure measure, size_t winner, size_t loser) {
  if (!(score(report, measure, winner) * (1 + TIE_PERCENT / 100) < score(report, measure, loser)))
    return false;
  if (!report_is_estimate(report)) return true;
  const struct intervals *ahead = &report->results->intervals[winner],
                         *behind = &report->results->intervals[loser];
  return measure == FIGURE_CYCLES ? ahead->speedup[0] > behind->speedup[1]
                                  : ahead->load_mpki[1] < behind->load_mpki[0];
}

static void keep_better(const struct contest *contest, size_t *kept, size_t machine) {
  if (*kept == NO_MACHINE ||
      score(contest->report, contest->measure, machine) < score(contest->report, contest->measure, *kept))
    *kept = machine;
}

static struct contest hold_by(const struct report *report, enum figure measure) {
  struct contest contest = {report,
                            measure,
                            .first = NO_MACHINE,
                            .best = NO_MACHINE,
                            .other_leader = NO_MACHINE,
                            .chaser = NO_MACHINE};
  for (size_t i = 0; i < report->options->machine_count; i++) {
    if (!enters(&contest, i)) continue;
    if (!contest.entrants++) contest.first = i;
    keep_better(&contest, &contest.best, i);
  }
  for (size_t i = 0; i < report->options->machine_count; i++) {
    if (!enters(&contest, i)) continue;
    bool leads = !contest_beats(report, measure, contest.best, i);
    contest.leaders += leads;
    if (i != contest.best) keep_better(&contest, leads ? &contest.other_leader : &contest.chaser, i);
  }
  return contest;
}

/* Time decides, unless it was not measured for two. */
struct contest contest_hold(const struct report *report) {
  struct contest by_time = hold_by(report, FIGURE_CYCLES), by_misses = hold_by(report, FIGURE_LOAD_MPKI);
  return by_time.entrants < 2 && by_misses.entrants > by_time.entrants ? by_misses : by_time;
}

#define IS_WITHIN(setting, member)                               \
  ((setting)->offset - offsetof(struct machine_config, member) < \
   sizeof(((struct machine_config *)NULL)->member))

bool contest_differ_only_in_translation(const struct machine_config *a, const struct machine_config *b) {
  FOR_EACH_SETTING (setting) {
    bool translates_data =
        IS_WITHIN(setting, mmu) && !IS_WITHIN(setting, mmu.itlb) && !IS_WITHIN(setting, mmu.delivery);
    if (!translates_data && setting_read(setting, a).whole != setting_read(setting, b).whole) return false;
  }
  return true;
}

size_t contest_bound_of(const struct report *report, size_t machine) {
  const struct machine_config *machines = report->options->machines;
  for (size_t i = 0; i < report->options->machine_count; i++)
    if (never_misses(report, i) &&
        !isnan(score(report, FIGURE_CYCLES, i) + score(report, FIGURE_CYCLES, machine)) &&
        contest_differ_only_in_translation(&machines[i], &machines[machine]))
      return i;
  return NO_MACHINE;
}

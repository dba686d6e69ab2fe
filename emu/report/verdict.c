#include "emu/report/verdict.h"

#include "emu/report/contest.h"
#include "emu/report/draft.h"
#include "emu/report/format.h"
#include "emu/report/profile.h"
#include "emu/settings/presets.h"
#include "lib/printable.h"

#include <math.h>
#include <stdlib.h>

/* Below these, there is too little to gain for huge pages or a profile to be advised. */
#define NOTABLE_MPKI 0.5
#define NOTABLE_GAIN 0.01

static void print_name(FILE *out, const char *before, const struct report *report, size_t machine) {
  fputs(before, out);
  printable_print(out, report->options->machines[machine].name);
}

static struct phrase percent(double share) {
  return phrase_format("%.*f%%", share < 0.00995 ? 2 : share < 0.9995 ? 1 : 0, 100 * share);
}

static double ratio_of(const struct report *report, enum figure figure, size_t machine, size_t other) {
  return report->figures[machine].value[figure] / report->figures[other].value[figure];
}

/* Who won */

static void print_lead(FILE *out, const struct report *report, enum figure measure, size_t winner,
                       size_t loser) {
  if (measure == FIGURE_CYCLES)
    fprintf(out, "is %s faster", percent(ratio_of(report, measure, loser, winner) - 1).text);
  else fprintf(out, "has %s fewer load misses", percent(1 - ratio_of(report, measure, winner, loser)).text);
  print_name(out, " than ", report, loser);
  if (measure != FIGURE_CYCLES || loser || !report_is_estimate(report)) return;
  const double *ends = report->results->intervals[winner].speedup;
  fprintf(out, " (95%% interval: %s to %s)", percent(ends[0] - 1).text, percent(ends[1] - 1).text);
}

static void print_leaders(FILE *out, const struct contest *contest) {
  const struct report *report = contest->report;
  print_name(out, "", report, contest->best);
  if (contest->leaders == 1) {
    fputs(" wins: it ", out);
    return;
  }
  if (contest->leaders == 2) print_name(out, " and ", report, contest->other_leader);
  else fprintf(out, " and %zu other machines", contest->leaders - 1);
  fputs(report_is_estimate(report) ? " are too close for the sample to rank" : " tie for first place", out);
  print_name(out, "; ", report, contest->best);
  fputc(' ', out);
}

static void print_winner(FILE *out, const struct contest *contest) {
  const struct report *report = contest->report;
  bool by_time = contest->measure == FIGURE_CYCLES;
  const char *measure = by_time ? "cycles" : "load misses";
  if (contest->leaders < contest->entrants) {
    bool beats_first = contest_beats(report, contest->measure, contest->best, contest->first);
    print_leaders(out, contest);
    print_lead(out, report, contest->measure, contest->best, beats_first ? contest->first : contest->chaser);
    if (beats_first && contest->leaders == 1 && contest->chaser != contest->first) {
      fputs(", and ", out);
      print_lead(out, report, contest->measure, contest->best, contest->chaser);
    }
  } else if (report_is_estimate(report)) {
    fprintf(out, "No machine wins: the sample cannot tell their %s apart", measure);
  } else {
    fprintf(out, "No machine wins: their %s are within %g%% of one another", measure, TIE_PERCENT);
  }
  fputs(by_time ? ".\n" : "; their speed was not compared.\n", out);
}

/* Where the misses are */

static double data_mpki(const struct figures *figures) {
  return figures->value[FIGURE_LOAD_MPKI] + fmax(figures->value[FIGURE_STORE_MPKI], 0);
}

static void print_top_data(FILE *out, const struct profile_summary *profile) {
  char *words = profile_data_in_words(profile->problem_data);
  fprintf(
      out, "; %s fall in %s",
      format_percent((double)profile->problem_data->counts.misses, (double)profile->data_total.misses).text,
      words);
  free(words);
}

static void print_misses(FILE *out, const struct report *report, size_t machine) {
  const struct figures *figures = &report->figures[machine];
  const struct profile_summary *profile = report->results->profile;
  double all = data_mpki(figures), stores = figures->value[FIGURE_STORE_MPKI];
  print_name(out, "", report, machine);
  if (!all) {
    fprintf(out, " has no %s that misses the first-level TLB.\n", isnan(stores) ? "load" : "load or store");
    return;
  }
  fprintf(out, " has %s first-level TLB misses per 1000 instructions",
          format_fixed(all, all >= 100 ? 0 : (int)ceil(1 - log10(all / 3.2))).text);
  if (isnan(stores)) fputs(", counting only loads", out);
  else
    fprintf(out, ", %s of them by %s", format_percent(fmax(stores, all - stores), all).text,
            2 * stores > all ? "stores" : "loads");
  if (!machine && !isnan(stores) && profile && profile->problem_data_count) print_top_data(out, profile);
  fputs(".\n", out);
}

/* What they cost, and what to try */

/* Returns whether the cost is worth acting on. */
static bool print_cost(FILE *out, const struct report *report, size_t machine, size_t bound) {
  bool costs = contest_beats(report, FIGURE_CYCLES, bound, machine);
  double share = 1 - ratio_of(report, FIGURE_CYCLES, bound, machine);
  print_name(out, "Translating data costs ", report, machine);
  if (costs) fprintf(out, " %s of its cycles", percent(share).text);
  else if (report_is_estimate(report)) fputs(" no time that the sample can show", out);
  else fprintf(out, " under %g%% of its cycles", TIE_PERCENT);
  print_name(out, ": ", report, bound);
  fputs(", which never misses, ", out);
  if (costs) print_lead(out, report, FIGURE_CYCLES, bound, machine);
  else fputs("does not beat it", out);
  return costs && share >= NOTABLE_GAIN;
}

/* The options that would add a machine like this one, but with no misses. */
static char *advise_bound(const struct report *report, const struct machine_config *config,
                          const struct design *bound) {
  const char *timed = report->options->timing ? "" : " without --no-timing", *preset = bound->presets->name;
  const char *purpose = "to measure what the misses cost";
  struct machine_config plain = {0};
  if (!preset || !presets_know(config->name) || !settings_apply_preset(&plain, preset))
    return xasprintf("a copy of that machine with %s=true%s %s", bound->enabled_by, timed, purpose);
  if (contest_differ_only_in_translation(config, &plain))
    return xasprintf("-m %s -m %s%s %s", config->name, preset, timed, purpose);
  return xasprintf("-m %s -m %s+%s%s %s", config->name, config->name, preset, timed, purpose);
}

static void print_cost_and_advice(FILE *out, const struct report *report, size_t machine) {
  const struct options *options = report->options;
  const struct machine_config *config = &options->machines[machine];
  double mpki = data_mpki(&report->figures[machine]);
  size_t bound = contest_bound_of(report, machine), count = 0;
  bool has_cost = bound != NO_MACHINE,
       is_notable = has_cost ? print_cost(out, report, machine, bound) : mpki >= NOTABLE_MPKI;
  char *advice[3];
  if (!has_cost && mpki && contest_bound_design() && !machine_is_what_if(config))
    advice[count++] = advise_bound(report, config, contest_bound_design());
  if (is_notable && !options->profile) advice[count++] = xstrdup("--profile to find the data at fault");
  if (is_notable && options->thp != THP_COLLAPSED)
    advice[count++] = xstrdup(options->thp == THP_ALWAYS ? "--thp collapsed for more huge pages"
                                                         : "--thp always for huge pages");
  for (size_t i = 0; i < count; i++) {
    fputs(i ? (i + 1 == count ? ", and " : ", ") : has_cost ? "; next, try " : "Next, try ", out);
    printable_print(out, advice[i]);
    free(advice[i]);
  }
  if (has_cost || count) fputs(".\n", out);
}

char *verdict_of(const struct report *report) {
  struct contest contest = contest_hold(report);
  struct draft draft;
  FILE *out = draft_open(&draft);
  if (report->results->measured.instructions) {
    size_t subject = contest.entrants ? contest.first : 0;
    if (contest.entrants > 1) {
      print_winner(out, &contest);
    } else if (report->figures[subject].value[FIGURE_IPC] > 0) {
      print_name(out, "", report, subject);
      fprintf(out, " runs %.3f instructions a cycle.\n", report->figures[subject].value[FIGURE_IPC]);
    }
    print_misses(out, report, subject);
    if (contest.entrants) print_cost_and_advice(out, report, subject);
  }
  return draft_close(&draft);
}

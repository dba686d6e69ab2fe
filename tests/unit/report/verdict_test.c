#include "emu/report/verdict.h"

#include "emu/settings/presets.h"
#include "tests/unit/test.h"

#include <stdlib.h>
#include <string.h>

enum { MOST = 4, INSTRUCTIONS = 1000000 };

struct entrant {
  const char *preset;
  uint64_t cycles, load_misses, store_misses;
  double speedup[2]; /* given for a sample */
};

/* The list ends with an entrant that has no preset. */
static void expect(struct options options, const struct entrant *entrants, const char *wanted) {
  struct machine_config configs[MOST] = {0};
  struct machine_counts counts[MOST] = {0};
  struct intervals intervals[MOST];
  struct figures figures[MOST];
  struct results results = {.measured = {.instructions = INSTRUCTIONS},
                            .intervals = options.sample ? intervals : NULL};
  options.machines = configs;
  for (size_t i = 0; entrants[i].preset; options.machine_count = ++i) {
    configs[i].name = (char *)entrants[i].preset;
    ck_assert(settings_apply_preset(&configs[i], entrants[i].preset));
    counts[i].core.cycles = entrants[i].cycles;
    counts[i].mmu.load_sites[SITE_STLB] = entrants[i].load_misses;
    counts[i].mmu.store_misses = entrants[i].store_misses;
    intervals[i] = (struct intervals){.speedup = {entrants[i].speedup[0], entrants[i].speedup[1]}};
    figures[i] = figures_of(&configs[i], &counts[i], &results.measured, options.timing);
  }
  char *verdict = verdict_of(&(struct report){&options, &results, figures});
  ck_assert_msg(strstr(verdict, wanted), "%s lacks: %s", verdict, wanted);
  free(verdict);
}

#define EXPECT(options, wanted, ...) expect(options, (const struct entrant[]){__VA_ARGS__, {0}}, wanted)
#define TOOK(name, time) \
  { .preset = (name), .cycles = (time), .load_misses = 1000, .store_misses = 3000 }
#define SAMPLED(name, time, low, high)                              \
  {                                                                 \
    .preset = (name), .cycles = (time), .speedup = {(low), (high) } \
  }

static const struct options timed = {.timing = true}, sampled = {.timing = true, .sample = true};

TEST(the_winner_is_compared_with_the_baseline_and_the_runner_up) {
  EXPECT(timed, "pcax wins: it is 25.0% faster than base, and is 10.0% faster than iso.\n",
         TOOK("base", 1000), TOOK("iso", 880), TOOK("pcax", 800));
  EXPECT(timed, "base wins: it is 0.50% faster than pcax.\n", TOOK("base", 1000), TOOK("iso", 1100),
         TOOK("pcax", 1005));
}

TEST(a_tie_is_no_win) {
  EXPECT(timed, "No machine wins: their cycles are within 0.1%", TOOK("base", 10000), TOOK("pcax", 9991));
  EXPECT(timed, "iso and pcax tie for first place; iso is 25.0% faster than base.", TOOK("base", 10000),
         TOOK("iso", 8000), TOOK("pcax", 8001));
  EXPECT(timed, "pcax and base tie for first place; pcax is 10.0% faster than iso.", TOOK("base", 10001),
         TOOK("iso", 11000), TOOK("pcax", 10000));
}

TEST(intervals_that_overlap_are_no_win) {
  EXPECT(sampled, "No machine wins: the sample cannot tell", SAMPLED("base", 1050, 1, 1),
         SAMPLED("pcax", 1000, 0.99, 1.11));
  EXPECT(sampled,
         "pcax and iso are too close for the sample to rank; pcax is 5.0% faster than base (95% interval: "
         "3.0% to 7.0%).",
         SAMPLED("base", 1050, 1, 1), SAMPLED("iso", 1020, 1.02, 1.04), SAMPLED("pcax", 1000, 1.03, 1.07));
  EXPECT(sampled, "costs base no time that the sample can show", SAMPLED("base", 1050, 1, 1),
         SAMPLED("ideal", 1000, 0.99, 1.11));
}

TEST(without_timing_nothing_is_said_of_speed) {
  EXPECT((struct options){0},
         "pcax wins: it has 75.0% fewer load misses than base; their speed was not compared.",
         {"base", .load_misses = 400}, {"pcax", .load_misses = 100}, {.preset = "ideal"});
  EXPECT((struct options){0}, "Next, try -m base -m ideal without --no-timing", TOOK("base", 0),
         TOOK("ideal", 0));
}

TEST(stores_count_among_the_misses) {
  EXPECT(timed, "base has 4.0 first-level TLB misses per 1000 instructions, 75.0% of them by stores.",
         TOOK("base", 1000));
  EXPECT(timed, "base has no load or store that misses", {"base", .cycles = 1000});
}

TEST(ideal_gives_the_cost_and_does_not_win) {
  EXPECT(timed, "pcax wins: it is 11.1% faster than base.\n", TOOK("base", 1000), TOOK("pcax", 900),
         TOOK("ideal", 800));
  EXPECT(timed,
         "costs base 20.0% of its cycles: ideal, which never misses, is 25.0% faster than base; next, try "
         "--profile",
         TOOK("base", 1000), TOOK("ideal", 800));
  EXPECT(timed, "costs base under 0.1% of its cycles: ideal, which never misses, does not beat it.\n",
         TOOK("base", 1000), TOOK("ideal", 1002));
}

TEST(the_ideal_of_another_core_measures_no_cost) {
  EXPECT(timed, "\nNext, try -m neoverse-n1 -m neoverse-n1+ideal to measure", TOOK("neoverse-n1", 1000),
         TOOK("ideal", 800));
  EXPECT(timed, "costs neoverse-n1 10.0% of its cycles: neoverse-n1+ideal,", TOOK("neoverse-n1", 1000),
         TOOK("ideal", 800), TOOK("neoverse-n1+ideal", 900));
}

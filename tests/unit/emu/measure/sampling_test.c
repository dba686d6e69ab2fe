/* The window and its sampler, on made-up programs whose true totals are known. */
#include "emu/measure/window.h"

#include "tests/unit/test.h"

#include <math.h>
#include <stdlib.h>

enum { MILLION = 1000000, MACHINES = 2, SYSCALL_CYCLES = 1000 };

/* What each thousand instructions cost, in the million of this number. */
struct cost {
  uint64_t cycles[MACHINES], misses, syscalls;
};
typedef struct cost program(uint64_t million);

struct trial {
  struct options options;
  struct window window;
  struct results results;
  struct totals seen, truth;
  uint64_t modelled;
};

static void add_cost(struct totals *totals, struct cost cost, uint64_t thousands, bool modelled) {
  totals->run.instructions += thousands * 1000;
  totals->run.os.syscalls += thousands * cost.syscalls;
  totals->run.loads += modelled * thousands * 333;
  for (size_t row = 0; row < 2 * MACHINES; row++) {
    struct machine_counts *counts = &totals->machines[row];
    uint64_t own = modelled * thousands * cost.cycles[row % MACHINES],
             kernel = thousands * cost.syscalls * SYSCALL_CYCLES;
    counts->instructions += modelled * thousands * 1000;
    counts->core.cycle_parts[CYCLES_CORE] += own - own / 3;
    counts->core.cycle_parts[CYCLES_BRANCHES] += own / 3;
    counts->core.cycle_parts[CYCLES_KERNEL] += kernel;
    counts->core.cycles += own + kernel;
    counts->mmu.load_sites[SITE_WALK] += modelled * thousands * cost.misses;
    counts->mmu.load_sites[SITE_CDTLB] += modelled * thousands * (333 - cost.misses);
  }
}

static void begin(struct trial *trial, uint64_t seed, bool roi) {
  *trial = (struct trial){.options = {.machine_count = MACHINES,
                                      .cores = 1,
                                      .count = UNLIMITED,
                                      .sample = true,
                                      .roi = roi,
                                      .seed = seed},
                          .seen = totals_create(MACHINES, 1),
                          .truth = totals_create(MACHINES, 1)};
  window_init(&trial->window, &trial->options);
  window_start(&trial->window, &trial->seen);
}

static void run_for(struct trial *trial, program *cost_of, uint64_t instructions) {
  for (uint64_t now = trial->seen.run.instructions, end = now + instructions, next; now < end; now = next) {
    next = min_u64(min_u64(end, trial->window.next_edge), (now / MILLION + 1) * MILLION);
    bool modelled = trial->window.activity != ACTIVITY_SKIPPING;
    add_cost(&trial->seen, cost_of(now / MILLION), (next - now) / 1000, modelled);
    add_cost(&trial->truth, cost_of(now / MILLION), (next - now) / 1000, true);
    trial->modelled += modelled * (next - now);
    if (next == trial->window.next_edge || next == end) window_take(&trial->window, &trial->seen);
  }
}

static const struct results *sample(struct trial *trial, uint64_t seed, program *cost_of,
                                    uint64_t instructions) {
  begin(trial, seed, false);
  run_for(trial, cost_of, instructions);
  window_close(&trial->window, &trial->results);
  return &trial->results;
}

static void finish(struct trial *trial) {
  free(trial->results.intervals);
  free(trial->results.regions);
  totals_free(&trial->seen);
  totals_free(&trial->truth);
  window_free(&trial->window);
}

static struct cost steady(uint64_t million) {
  (void)million;
  return (struct cost){{500, 400}, 7, 0};
}

/* Phases of 300M, a beat of 8M that a fixed spacing could fall in step with, and noise. The second machine is
 * quicker by an amount that varies far less. */
static struct cost varied(uint64_t million) {
  uint64_t noise = random_mix(million),
           cycles = 500 + million / 300 % 3 * 150 + (million % 8 == 0) * 400 + noise % 300;
  return (struct cost){{cycles, cycles - cycles / 20 - (noise >> 32) % 10}, 2 + (noise >> 16) % 9, 0};
}

static struct cost with_one_burst_of_system_calls(uint64_t million) {
  struct cost cost = steady(million);
  cost.syscalls = million == 777 ? 50 : 0;
  return cost;
}

TEST(a_short_run_is_measured_whole) {
  struct trial trial;
  const struct results *results = sample(&trial, 0, varied, SAMPLE_WHOLE - 1000);
  ck_assert_uint_eq(results->sampling.measured_instructions, results->measured.instructions);
  ck_assert_mem_eq(results->machines, trial.truth.machines, MACHINES * sizeof *results->machines);
  ck_assert_double_eq(results->intervals[1].ipc[0], results->intervals[1].ipc[1]);
  ck_assert_double_eq(results->intervals[1].load_mpki[0], results->intervals[1].load_mpki[1]);
  ck_assert_double_eq(results->intervals[1].speedup[0], results->intervals[1].speedup[1]);
  finish(&trial);
}

/* Some of these lengths end in a gap, some in a warming and some in a window. */
TEST(a_steady_program_is_estimated_exactly_wherever_it_ends) {
  for (uint64_t thousands = 20001; thousands < 60000; thousands += 377) {
    struct trial trial;
    const struct results *results = sample(&trial, thousands, steady, thousands * 1000);
    const struct machine_counts *counts = &results->machines[1];
    ck_assert_uint_eq(results->measured.instructions, thousands * 1000);
    ck_assert_uint_eq(counts->core.cycles, thousands * 400);
    ck_assert_uint_eq(counts->core.cycle_parts[CYCLES_CORE] + counts->core.cycle_parts[CYCLES_BRANCHES],
                      thousands * 400);
    ck_assert_uint_eq(counts->mmu.load_sites[SITE_WALK], thousands * 7);
    ck_assert_uint_eq(results->measured.loads, thousands * 333);
    ck_assert_uint_eq(results->timeline[results->timeline_length - 1].cycles[1], thousands * 400);
    finish(&trial);
  }
}

TEST(a_long_run_has_more_windows_and_a_smaller_share_modelled) {
  struct trial trial;
  ck_assert_uint_gt(sample(&trial, 0, steady, 2000ULL * MILLION)->sampling.windows, 90);
  ck_assert_uint_lt(trial.modelled, 2000ULL * MILLION / 5);
  finish(&trial);
  ck_assert_uint_gt(sample(&trial, 0, steady, 200000ULL * MILLION)->sampling.windows, 1000);
  ck_assert_uint_lt(trial.modelled, 200000ULL * MILLION / 20);
  finish(&trial);
}

TEST(a_long_run_has_longer_warmings_and_windows) {
  struct random random = random_stream(1, "test");
  struct stratum early = stratum_at(100ULL * MILLION, 1, &random),
                 late = stratum_at(1000ULL * MILLION, 1, &random);
  ck_assert_uint_eq(early.window_start - early.warming_start, 2ULL * MILLION);
  ck_assert_uint_eq(stratum_weight(&early), 8); /* 850 x sqrt(100M) is 8.5 windows of 1M */
  ck_assert_uint_eq(late.window_start - late.warming_start, 4ULL * MILLION);
  ck_assert_uint_eq(stratum_weight(&late), 20); /* 40M, in windows of 2M */
}

TEST(the_kernels_work_is_counted_and_not_estimated) {
  struct trial trial;
  const struct results *results = sample(&trial, 0, with_one_burst_of_system_calls, 1000 * MILLION);
  ck_assert_uint_eq(results->measured.os.syscalls, 50000);
  ck_assert_uint_eq(results->machines[0].core.cycles, 500 * MILLION + 50000 * SYSCALL_CYCLES);
  finish(&trial);
}

static bool holds(const double ends[2], double value) { return ends[0] <= value && value <= ends[1]; }
static double relative_width(const double ends[2]) { return ends[1] / ends[0] - 1; }

TEST_EACH(intervals_hold_the_truth_about_as_often_as_they_claim, 2) {
  enum { TRIALS = 400 };
  uint64_t instructions = (round ? 2000ULL : 150ULL) * MILLION;
  unsigned ipc = 0, mpki = 0, speedup = 0;
  for (uint64_t seed = 0; seed < TRIALS; seed++) {
    struct trial trial;
    const struct intervals *intervals = &sample(&trial, seed, varied, instructions)->intervals[1];
    double cycles = (double)trial.truth.machines[1].core.cycles;
    ipc += holds(intervals->ipc, (double)instructions / cycles);
    mpki += holds(intervals->load_mpki,
                  1000.0 * (double)totals_load_misses(&trial.truth, 1) / (double)instructions);
    speedup += holds(intervals->speedup, (double)trial.truth.machines[0].core.cycles / cycles);
    ck_assert_double_lt(relative_width(intervals->speedup), relative_width(intervals->ipc) / 4);
    finish(&trial);
  }
  ck_assert_double_eq_tol((double)ipc / TRIALS, 0.95, 0.04);
  ck_assert_double_eq_tol((double)mpki / TRIALS, 0.95, 0.04);
  ck_assert_double_gt((double)speedup / TRIALS, 0.91); /* here, its allowance for bias is most of it */
}

TEST(a_short_region_after_a_long_one_is_still_measured_whole) {
  struct trial trial;
  begin(&trial, 0, true);
  window_mark_region(&trial.window, "long");
  run_for(&trial, steady, 900 * MILLION);
  window_mark_region(&trial.window, NULL);
  run_for(&trial, varied, 5 * MILLION);
  uint64_t before = trial.truth.machines[0].core.cycles;
  window_mark_region(&trial.window, "short");
  run_for(&trial, varied, 3 * MILLION);
  window_close(&trial.window, &trial.results);
  uint64_t cycles = trial.truth.machines[0].core.cycles - before;
  ck_assert_uint_eq(trial.results.regions[0].machine_counts[0].core.cycles, 450 * MILLION);
  ck_assert_uint_eq(trial.results.regions[1].machine_counts[0].core.cycles, cycles);
  ck_assert_uint_eq(trial.results.machines[0].core.cycles, 450 * MILLION + cycles);
  ck_assert_uint_lt(trial.modelled, 300 * MILLION);
  finish(&trial);
}

#include "emu/measure/window.h"

#include "lib/message.h"

#include <stdlib.h>
#include <string.h>

static const char OTHER_REGIONS[] = "(other regions)";

static struct totals create_totals(const struct window *window) {
  return totals_create(window->options->machine_count, window->options->cores);
}

static struct tally *add_tally(struct window *window, const char *name) {
  struct tally *tally = &window->tallies[window->tally_count++];
  *tally = (struct tally){.name = xstrdup(name), .totals = create_totals(window)};
  /* Another --warmup draws other windows from the same program, which another --seed would lay out anew. */
  uint64_t seed = random_mix(window->options->seed + window->tally_count) + window->warmup;
  if (window->options->sample)
    tally->sampler = sampler_create(&tally->totals, random_stream(seed, "windows"), &window->evidence);
  return tally;
}

/* In a mix, an option counts the instructions of each trace. */
static uint64_t for_all_traces(const struct options *options, uint64_t instructions) {
  uint64_t all;
  return __builtin_mul_overflow(instructions, max_u64(options->trace_count, 1), &all) ? UNLIMITED : all;
}

void window_init(struct window *window, const struct options *options) {
  *window = (struct window){.options = options,
                            .skip = for_all_traces(options, options->skip),
                            .warmup = for_all_traces(options, options->warmup),
                            .count = for_all_traces(options, options->count),
                            .tallies = xcalloc(options->roi ? MOST_REGIONS + 1 : 1, sizeof *window->tallies)};
  window->latest = create_totals(window);
  window->span = create_totals(window);
  window->measured = create_totals(window);
  timeline_init(&window->timeline, options->machine_count);
  if (!options->roi) window->current = add_tally(window, "");
}

void window_free(struct window *window) {
  for (struct tally *tally = window->tallies; tally < window->tallies + window->tally_count; tally++) {
    free(tally->name);
    totals_free(&tally->totals);
    sampler_destroy(tally->sampler);
  }
  free(window->tallies);
  totals_free(&window->latest);
  totals_free(&window->span);
  totals_free(&window->measured);
  timeline_free(&window->timeline);
  evidence_free(&window->evidence);
}

/* Deciding */

static bool is_past_skip(const struct window *window) {
  return window->latest.run.instructions >= window->skip;
}

static bool is_warm(const struct window *window) {
  return is_past_skip(window) && window->latest.run.instructions - window->skip >= window->warmup;
}

/* Both set the activity, and return for how many instructions it holds. */
static uint64_t plan_in_region(struct window *window, const struct sampler *sampler) {
  uint64_t now = window->latest.run.instructions, allowance = UNLIMITED;
  window->activity = sampler ? sampler_activity(sampler, &allowance) : ACTIVITY_MEASURING;
  window->weight = sampler ? stratum_weight(&sampler->stratum) : 1;
  if (window->activity == ACTIVITY_SKIPPING && now < window->warm_until) {
    window->activity = ACTIVITY_WARMING;
    allowance = min_u64(allowance, window->warm_until - now);
  }
  if (window->activity == ACTIVITY_MEASURING)
    allowance =
        min_u64(allowance, timeline_next_point(&window->timeline) - window->measured.run.instructions);
  return min_u64(allowance, window->count - window->counted);
}

static uint64_t plan_activity(struct window *window) {
  uint64_t now = window->latest.run.instructions;
  window->activity = is_past_skip(window) ? ACTIVITY_WARMING : ACTIVITY_SKIPPING;
  if (!is_past_skip(window)) return window->skip - now;
  if (!is_warm(window)) return window->warmup - (now - window->skip);
  return window->current ? plan_in_region(window, window->current->sampler) : UNLIMITED;
}

static void plan(struct window *window) {
  uint64_t now = window->latest.run.instructions;
  window->next_edge = now + min_u64(plan_activity(window), UNLIMITED - now);
}

bool window_is_full(const struct window *window) { return window->counted == window->count; }

bool window_charges(const struct window *window) {
  return window->activity != ACTIVITY_SKIPPING ||
         (is_past_skip(window) && totals_kernel_cycles_are_exact(&window->measured));
}

struct progress_state window_progress(const struct window *window, uint64_t instructions) {
  bool is_counting = window->current && is_warm(window);
  struct progress_state state = {.instructions = instructions,
                                 .end_of_skip = is_past_skip(window) ? 0 : window->skip};
  state.activity = state.end_of_skip         ? "skipping"
                   : !is_counting            ? "warming up"
                   : window->options->sample ? "sampling"
                                             : "measuring";
  /* There is no telling how much will run outside the regions. */
  uint64_t start =
      is_counting ? window->latest.run.instructions - window->counted : window->skip + window->warmup;
  if (window->count != UNLIMITED && window->current) state.end = start + window->count;
  return state;
}

/* Counting */

static void credit(struct window *window, struct tally *tally, const struct totals *counts) {
  totals_add(&tally->totals, counts);
  totals_add(&window->measured, counts);
  timeline_extend(&window->timeline, &window->measured);
}

void window_start(struct window *window, const struct totals *now) {
  totals_copy(&window->latest, now);
  plan(window);
}

void window_take(struct window *window, const struct totals *now) {
  struct tally *tally = window->current;
  if (tally && is_warm(window)) {
    totals_copy(&window->span, now);
    totals_subtract(&window->span, &window->latest);
    window->counted += window->span.run.instructions;
    if (!tally->sampler || sampler_take(tally->sampler, &window->span)) credit(window, tally, &window->span);
  }
  window_start(window, now);
}

static struct tally *find_tally(struct window *window, const char *name) {
  for (size_t i = 0; i < window->tally_count; i++)
    if (strcmp(window->tallies[i].name, name) == 0) return &window->tallies[i];
  if (window->tally_count < MOST_REGIONS) return add_tally(window, name);
  if (window->tally_count > MOST_REGIONS) return &window->tallies[MOST_REGIONS];
  message_print("the program has more than %d regions; the rest share the row '%s'", MOST_REGIONS,
                OTHER_REGIONS);
  return add_tally(window, OTHER_REGIONS);
}

void window_mark_region(struct window *window, const char *name) {
  /* Regions may take turns. One that is being modelled must find the caches as the others leave them. */
  const struct sampler *left = window->current ? window->current->sampler : NULL;
  if (left && sampler_activity(left, &(uint64_t){0}) != ACTIVITY_SKIPPING)
    window->warm_until = window->latest.run.instructions + SAMPLE_WARMING;
  window->current = name ? find_tally(window, name) : NULL;
  if (window->current) window->current->entries++;
  plan(window);
}

/* Finishing */

static void list_regions(const struct window *window, struct results *results) {
  results->regions = xcalloc(window->tally_count, sizeof *results->regions);
  for (const struct tally *tally = window->tallies; tally < window->tallies + window->tally_count; tally++)
    if (tally->totals.run.instructions)
      results->regions[results->region_count++] =
          (struct region){tally->name, tally->entries, tally->totals.run, tally->totals.machines};
}

static void finish_sample(struct window *window, struct results *results) {
  for (struct tally *tally = window->tallies; tally < window->tallies + window->tally_count; tally++) {
    sampler_finish(tally->sampler, &window->span);
    credit(window, tally, &window->span);
  }
  results->sampling.windows = window->evidence.count + window->evidence.cut_windows;
  results->sampling.measured_instructions = window->evidence.measured_instructions;
  results->intervals = xcalloc(window->options->machine_count, sizeof *results->intervals);
  for (size_t i = 0; i < window->options->machine_count; i++)
    results->intervals[i] = intervals_of(&window->evidence, &window->measured, i);
}

void window_close(struct window *window, struct results *results) {
  if (window->options->sample) finish_sample(window, results);
  if (window->options->roi) list_regions(window, results);
  timeline_close(&window->timeline, &window->measured);
  results->executed = window->latest.run.instructions;
  results->executed_os = window->latest.run.os;
  results->measured = window->measured.run;
  results->machines = window->measured.machines;
  results->core_counts = window->measured.cores;
  results->timeline = window->timeline.points;
  results->timeline_length = window->timeline.length;
}

#include "emu/profile/profile.h"

#include "emu/profile/census.h"
#include "emu/profile/miss_log.h"
#include "emu/profile/ranking.h"
#include "lib/printable.h"
#include "mmu/registry.h"
#include "pcax/pcax.h"

#include <stdlib.h>

struct profile {
  const struct options *options;
  struct symbols *symbols;
  struct code_map map;
  struct census *census;
  struct miss_log *logs; /* one for each machine */
};

struct profile *profile_create(const struct options *options, struct machine *const *machines,
                               struct symbols *symbols) {
  struct profile *profile = xcalloc(1, sizeof *profile);
  *profile = (struct profile){
      .options = options, .symbols = symbols, .logs = xcalloc(options->machine_count, sizeof *profile->logs)};
  code_map_init(&profile->map);
  profile->census = census_create(&profile->map);
  for (size_t i = 0; i < options->machine_count; i++) {
    miss_log_init(&profile->logs[i], &profile->map, mmu_config_has(&options->machines[i].mmu, &pcax_design));
    machine_watch_misses(machines[i], miss_log_watcher(&profile->logs[i]));
  }
  return profile;
}

void profile_destroy(struct profile *profile) {
  if (!profile) return;
  for (size_t i = 0; i < profile->options->machine_count; i++) miss_log_free(&profile->logs[i]);
  free(profile->logs);
  census_destroy(profile->census);
  code_map_free(&profile->map);
  free(profile);
}

static void consume(void *context, const struct batch *batch) {
  census_consume(((struct profile *)context)->census, batch);
}

static void switch_space(void *context, const struct address_space *space) {
  code_map_switch(&((struct profile *)context)->map, space);
}

static void shoot_down(void *context, const struct shootdown *shootdown) {
  struct profile *profile = context;
  census_shootdown(profile->census, shootdown);
  for (size_t i = 0; i < profile->options->machine_count; i++)
    tagged_pages_shoot(&profile->logs[i].code.pages, shootdown);
}

static void set_measuring(void *context, bool measuring) {
  struct profile *profile = context;
  census_set_measuring(profile->census, measuring);
  for (size_t i = 0; i < profile->options->machine_count; i++) profile->logs[i].measuring = measuring;
}

struct consumer profile_consumer(struct profile *profile) {
  return (struct consumer){.context = profile,
                           .consume = consume,
                           .switch_space = switch_space,
                           .shootdown = shoot_down,
                           .set_measuring = set_measuring};
}

static void summarise_machines(const struct profile *profile, struct profile_summary *summary) {
  summary->machine_count = profile->options->machine_count;
  summary->machines = xcalloc(summary->machine_count, sizeof *summary->machines);
  for (size_t i = 0; i < summary->machine_count; i++) {
    const struct miss_log *log = &profile->logs[i];
    summary->machines[i] = (struct machine_profile){printable_copy(profile->options->machines[i].name),
                                                    log->has_pcax, log->total};
    if (log->has_pcax && !summary->pcax) summary->pcax = &summary->machines[i];
  }
}

static void list_problem_loads(const struct profile *profile, struct profile_summary *summary) {
  const struct miss_log *baseline = profile->logs;
  const struct miss_log *pcax = summary->pcax ? &profile->logs[summary->pcax - summary->machines] : NULL;
  struct ranking ranking =
      ranking_create(&profile->map, &baseline->loads, offsetof(struct missing_load, counts.misses));
  summary->problem_load_count = min_u64(ranking.length, LISTED_PROBLEM_LOADS);
  summary->problem_loads = xcalloc(summary->problem_load_count, sizeof *summary->problem_loads);
  for (size_t i = 0; i < summary->problem_load_count; i++) {
    const struct ranked_load *load = &ranking.loads[i];
    summary->problem_loads[i] =
        (struct problem_load){.pc = load->location.address,
                              .code = symbols_details(profile->symbols, &load->location),
                              .executions = census_executions(profile->census, load->name),
                              .baseline = miss_log_counts(baseline, load->name),
                              .pcax = pcax ? miss_log_counts(pcax, load->name) : (struct miss_counts){0}};
  }
  free(ranking.loads);
}

struct profile_summary *profile_summarise(struct profile *profile) {
  struct profile_summary *summary = xcalloc(1, sizeof *summary);
  summary->character = census_summarise(profile->census);
  summarise_machines(profile, summary);
  list_problem_loads(profile, summary);
  return summary;
}

void profile_summary_free(struct profile_summary *summary) {
  if (!summary) return;
  for (size_t i = 0; i < summary->machine_count; i++) free(summary->machines[i].name);
  for (size_t i = 0; i < summary->problem_load_count; i++) code_details_free(&summary->problem_loads[i].code);
  free(summary->machines);
  free(summary->problem_loads);
  free(summary);
}

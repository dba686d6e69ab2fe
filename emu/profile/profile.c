#include "emu/profile/profile.h"

#include "emu/profile/census.h"
#include "emu/profile/data_names.h"
#include "emu/profile/miss_log.h"
#include "emu/profile/ranking.h"
#include "lib/printable.h"
#include "mmu/registry.h"
#include "pcax/pcax.h"

#include <stdlib.h>

struct watch {
  struct profile *profile;
  struct miss_log log;
};

struct profile {
  const struct options *options;
  struct symbols *symbols;
  struct code_map map;
  struct census *census;
  struct watch *watches; /* one for each machine */
  struct data_log data;  /* the baseline's */
  unsigned core;
  bool measuring;
  uint64_t weight;
};

/* What an event counts for now. */
static uint64_t worth(const struct profile *profile) { return profile->measuring ? profile->weight : 0; }

static void note_data(struct profile *profile, const struct cdtlb_miss *miss) {
  uint64_t address = address_untagged(miss->request->address);
  struct data_counts *counts =
      profile->options->trace_count
          ? data_log_in_trace(&profile->data, profile->options->traces[profile->core], address)
          : data_log_in_program(&profile->data, profile->map.space, address);
  counts->misses += profile->weight;
  if (miss->request->kind != ACCESS_LOAD) counts->store_misses += profile->weight;
  if (miss->site == SITE_WALK) counts->walks += profile->weight;
}

static void note_miss(void *context, const struct cdtlb_miss *miss) {
  struct watch *watch = context;
  struct profile *profile = watch->profile;
  miss_log_note(&watch->log, miss, profile->core, worth(profile));
  if (watch == profile->watches && profile->measuring) note_data(profile, miss);
}

struct profile *profile_create(const struct options *options, struct machine *const *machines,
                               struct symbols *symbols) {
  struct profile *profile = xcalloc(1, sizeof *profile);
  *profile = (struct profile){.options = options,
                              .symbols = symbols,
                              .watches = xcalloc(options->machine_count, sizeof *profile->watches),
                              .data = data_log_create(),
                              .weight = 1};
  code_map_init(&profile->map);
  profile->census = census_create(&profile->map, options->cores);
  for (size_t i = 0; i < options->machine_count; i++) {
    struct watch *watch = &profile->watches[i];
    watch->profile = profile;
    miss_log_init(&watch->log, &profile->map, mmu_config_has(&options->machines[i].mmu, &pcax_design));
    machine_watch_misses(machines[i], (struct miss_watcher){note_miss, watch});
  }
  return profile;
}

void profile_destroy(struct profile *profile) {
  if (!profile) return;
  for (size_t i = 0; i < profile->options->machine_count; i++) miss_log_free(&profile->watches[i].log);
  free(profile->watches);
  data_log_free(&profile->data);
  census_destroy(profile->census);
  code_map_free(&profile->map);
  free(profile);
}

static void consume(void *context, const struct batch *batch) {
  struct profile *profile = context;
  census_consume(profile->census, profile->core, batch, worth(profile));
}

static void switch_space(void *context, const struct address_space *space) {
  code_map_switch(&((struct profile *)context)->map, space);
}

static void shoot_down(void *context, const struct shootdown *shootdown) {
  struct profile *profile = context;
  census_shootdown(profile->census, shootdown);
  for (size_t i = 0; i < profile->options->machine_count; i++)
    code_view_shootdown(&profile->watches[i].log.code, shootdown);
}

static void set_measuring(void *context, bool measuring) {
  ((struct profile *)context)->measuring = measuring;
}
static void enter_core(void *context, unsigned core) { ((struct profile *)context)->core = core; }
static void set_weight(void *context, uint64_t weight) { ((struct profile *)context)->weight = weight; }

struct consumer profile_consumer(struct profile *profile) {
  return (struct consumer){.context = profile,
                           .consume = consume,
                           .switch_space = switch_space,
                           .shootdown = shoot_down,
                           .set_measuring = set_measuring,
                           .enter_core = enter_core,
                           .set_weight = set_weight};
}

static const struct machine_profile *choose_rival(const struct profile_summary *summary) {
  const struct machine_profile *rival = NULL;
  for (const struct machine_profile *machine = summary->machines;
       machine < summary->machines + summary->machine_count; machine++) {
    if (machine->has_pcax) return machine;
    if (!rival && machine->loads.served) rival = machine;
  }
  return rival;
}

static void summarise_machines(const struct profile *profile, struct profile_summary *summary) {
  summary->machine_count = profile->options->machine_count;
  summary->machines = xcalloc(summary->machine_count, sizeof *summary->machines);
  for (size_t i = 0; i < summary->machine_count; i++) {
    const struct miss_log *log = &profile->watches[i].log;
    summary->machines[i] = (struct machine_profile){printable_copy(profile->options->machines[i].name),
                                                    log->has_pcax, log->loads.total, log->stores.total};
  }
  summary->rival = choose_rival(summary);
}

static struct problem_accesses list_problems(const struct profile *profile, const struct access_log *baseline,
                                             const struct access_log *rival) {
  struct ranking ranking =
      ranking_create(&profile->map, &baseline->counts, offsetof(struct miss_counts, misses));
  struct problem_accesses list = {.count = min_u64(ranking.length, LISTED_PROBLEMS)};
  list.rows = xcalloc(list.count, sizeof *list.rows);
  for (size_t i = 0; i < list.count; i++) {
    const struct ranked_load *load = &ranking.loads[i];
    list.rows[i] = (struct problem_access){.pc = load->location.address,
                                           .code = symbols_details(profile->symbols, &load->location),
                                           .executions = census_executions(profile->census, load->name),
                                           .baseline = access_log_counts(baseline, load->name),
                                           .rival = access_log_counts(rival, load->name)};
  }
  free(ranking.loads);
  return list;
}

struct profile_summary *profile_summarise(struct profile *profile) {
  struct profile_summary *summary = xcalloc(1, sizeof *summary);
  summary->character = census_summarise(profile->census);
  summarise_machines(profile, summary);
  const struct miss_log *baseline = &profile->watches->log,
                        *rival = summary->rival ? &profile->watches[summary->rival - summary->machines].log
                                                : baseline;
  summary->problem_loads = list_problems(profile, &baseline->loads, &rival->loads);
  summary->problem_stores = list_problems(profile, &baseline->stores, &rival->stores);
  data_names_summarise(&profile->data, profile->symbols, summary);
  return summary;
}

static void free_problems(struct problem_accesses *list) {
  for (size_t i = 0; i < list->count; i++) code_details_free(&list->rows[i].code);
  free(list->rows);
}

void profile_summary_free(struct profile_summary *summary) {
  if (!summary) return;
  for (size_t i = 0; i < summary->machine_count; i++) free(summary->machines[i].name);
  for (size_t i = 0; i < summary->problem_data_count; i++) problem_data_free(&summary->problem_data[i]);
  free_problems(&summary->problem_loads);
  free_problems(&summary->problem_stores);
  free(summary->machines);
  free(summary->problem_data);
  free(summary);
}

#include "emu/profile/miss_log.h"

#include "pcax/pcax.h"

void miss_log_init(struct miss_log *log, struct code_map *map, bool has_pcax) {
  *log = (struct miss_log){.loads = numbering_create(sizeof(struct missing_load)), .has_pcax = has_pcax};
  code_view_init(&log->code, map);
}

void miss_log_free(struct miss_log *log) {
  code_view_free(&log->code);
  numbering_free(&log->loads);
}

static const struct unit *pcax_unit(const struct cdtlb_miss *miss) {
  return mmu_unit(miss->mmu, &pcax_design);
}

/* How often the PCATs have been emptied so far, for any reason. */
static uint64_t flushes(const struct cdtlb_miss *miss) {
  uint64_t sum = 0;
  for (unsigned why = 0; why < PCAX_FLUSH_KINDS; why++) sum += pcax_unit(miss)->counters[PCAX_FLUSHES + why];
  return sum;
}

/* A wrong page comes before a lost entry, so that the last three reasons are the misses that PCATs which
 * forgot nothing would have served. */
static enum unserved_reason reason_for(const struct missing_load *load, const struct cdtlb_miss *miss) {
  if (!load->had_entry) return UNSERVED_FIRST_SIGHT;
  const struct pcax *pcax = pcax_unit(miss)->state;
  bool has_entry = pcax->last_miss.found != ENTRY_NOWHERE;
  if (((has_entry ? pcax->last_miss.page : load->entry_page) ^ miss->page) & TAG_NUMBER & ~TAG_ABSENT)
    return UNSERVED_ANOTHER_PAGE;
  if (has_entry) return UNSERVED_NOT_IN_PCAT1;
  return load->entry_flushes == flushes(miss) ? UNSERVED_EVICTED : UNSERVED_SHOOTDOWN;
}

static void count(struct miss_counts *counts, const struct miss_log *log, const struct missing_load *load,
                  const struct cdtlb_miss *miss) {
  counts->misses++;
  counts->recurring += load->has_missed && load->last_missed_page == miss->page;
  if (miss->site < SITE_STLB) counts->served++;
  else if (log->has_pcax) counts->unserved[reason_for(load, miss)]++;
}

static void note_miss(void *context, const struct cdtlb_miss *miss) {
  struct miss_log *log = context;
  if (miss->request->kind != ACCESS_LOAD) return;
  struct missing_load *load = numbering_item(&log->loads, code_view_name(&log->code, miss->request->pc));
  if (log->measuring) {
    count(&log->total, log, load, miss);
    count(&load->counts, log, load, miss);
  }
  load->has_missed = true;
  load->last_missed_page = miss->page;
  if (miss->site < SITE_STLB || !log->has_pcax) return;
  load->had_entry = true;
  load->entry_page = miss->page & TAG_NUMBER;
  load->entry_flushes = flushes(miss);
}

struct miss_watcher miss_log_watcher(struct miss_log *log) {
  return (struct miss_watcher){note_miss, log};
}

struct miss_counts miss_log_counts(const struct miss_log *log, uint64_t name) {
  const struct missing_load *load = numbering_find(&log->loads, name);
  return load ? load->counts : (struct miss_counts){0};
}

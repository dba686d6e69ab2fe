#include "emu/profile/miss_log.h"

#include "emu/cli/options.h"
#include "pcax/pcax.h"

/* What one core has seen of one static load or store. */
struct history {
  page_tag last_missed_page;
  uint64_t entry_page;    /* the page number that its last PCAT entry named */
  uint64_t entry_flushes; /* how often the PCATs had been emptied when that entry was made */
  bool has_missed, had_entry;
};

static struct access_log create_access_log(void) {
  return (struct access_log){.counts = numbering_create(sizeof(struct miss_counts)),
                             .histories = numbering_create(sizeof(struct history))};
}

static void free_access_log(struct access_log *log) {
  numbering_free(&log->counts);
  numbering_free(&log->histories);
}

void miss_log_init(struct miss_log *log, struct code_map *map, bool has_pcax) {
  *log = (struct miss_log){.loads = create_access_log(), .stores = create_access_log(), .has_pcax = has_pcax};
  code_view_init(&log->code, map);
}

void miss_log_free(struct miss_log *log) {
  code_view_free(&log->code);
  free_access_log(&log->loads);
  free_access_log(&log->stores);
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
static enum unserved_reason reason_for(const struct history *load, const struct cdtlb_miss *miss) {
  if (!load->had_entry) return UNSERVED_FIRST_SIGHT;
  const struct pcax *pcax = pcax_unit(miss)->state;
  bool has_entry = pcax->last_miss.found != ENTRY_NOWHERE;
  if (((has_entry ? pcax->last_miss.page : load->entry_page) ^ miss->page) & TAG_NUMBER & ~TAG_ABSENT)
    return UNSERVED_ANOTHER_PAGE;
  if (has_entry) return UNSERVED_NOT_IN_PCAT1;
  return load->entry_flushes == flushes(miss) ? UNSERVED_EVICTED : UNSERVED_SHOOTDOWN;
}

static void count(struct miss_counts *counts, const struct history *history, const struct cdtlb_miss *miss,
                  bool asks_pcax, uint64_t weight) {
  counts->misses += weight;
  if (history->has_missed && history->last_missed_page == miss->page) counts->recurring += weight;
  if (miss->site == SITE_WALK) counts->walks += weight;
  if (miss->site < SITE_STLB) counts->served += weight;
  if (asks_pcax && miss->site == SITE_AHEAD) counts->served_by_pcax += weight;
  if (asks_pcax && miss->site >= SITE_STLB) counts->unserved[reason_for(history, miss)] += weight;
}

void miss_log_note(struct miss_log *log, const struct cdtlb_miss *miss, unsigned core, uint64_t weight) {
  bool is_load = miss->request->kind == ACCESS_LOAD, asks_pcax = is_load && log->has_pcax;
  struct access_log *accesses = is_load ? &log->loads : &log->stores;
  uint64_t name = code_view_name(&log->code, miss->request->pc);
  struct history *history = numbering_item(&accesses->histories, name * MOST_CORES + core);
  if (weight) {
    count(&accesses->total, history, miss, asks_pcax, weight);
    count(numbering_item(&accesses->counts, name), history, miss, asks_pcax, weight);
  }
  history->has_missed = true;
  history->last_missed_page = miss->page;
  if (miss->site < SITE_STLB || !asks_pcax) return;
  history->had_entry = true;
  history->entry_page = miss->page & TAG_NUMBER;
  history->entry_flushes = flushes(miss);
}

struct miss_counts access_log_counts(const struct access_log *log, uint64_t name) {
  const struct miss_counts *counts = numbering_find(&log->counts, name);
  return counts ? *counts : (struct miss_counts){0};
}

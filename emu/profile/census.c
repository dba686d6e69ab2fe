#include "emu/profile/census.h"

#include "emu/profile/l1i_history.h"
#include "emu/profile/ranking.h"
#include "emu/profile/recency.h"

#include <math.h>
#include <stdlib.h>

enum { CDTLB_WAYS = 4 };
static const uint32_t cdtlb_entries[PROFILED_CDTLBS] = {64, 128, 256, 1024};

/* Pages are held as 1 + their number, so that 0 is none. */
struct static_load {
  uint64_t executions, misses[PROFILED_CDTLBS];
  uint32_t last_page, last_missed_page[PROFILED_CDTLBS];
};

struct core_census {
  struct l1i_history l1i;
  struct tlb cdtlbs[PROFILED_CDTLBS]; /* in place of a descriptor, an entry holds 1 + the page's number */
  struct recency recency;
  struct numbering loads; /* struct static_load, by name */
  struct numbering fills; /* by load and page: the recency's clock when the one last missed on the other */
  uint64_t load_clock;
  bool l1i_is_recorded; /* nothing has been fetched since the last measured instruction */
};

struct census {
  struct code_view code;
  struct core_census *cores, *end;
  struct core_census *core; /* the running one */
  uint64_t weight;
  struct load_character counts;
  struct numbering measured_pages;
  uint32_t spaces, space_serials[UINT16_MAX + 1]; /* by ASID; 0 until it is used */
};

struct census *census_create(struct code_map *map, unsigned cores) {
  struct census *census = xcalloc(1, sizeof *census);
  code_view_init(&census->code, map);
  census->measured_pages = numbering_create(1);
  census->cores = xcalloc(cores, sizeof *census->cores);
  census->end = census->cores + cores;
  for (struct core_census *core = census->cores; core < census->end; core++) {
    l1i_history_init(&core->l1i);
    for (size_t i = 0; i < PROFILED_CDTLBS; i++)
      tlb_init(&core->cdtlbs[i], (struct geometry){cdtlb_entries[i], CDTLB_WAYS}, REPLACE_LRU);
    core->recency = recency_create();
    core->loads = numbering_create(sizeof(struct static_load));
    core->fills = numbering_create(sizeof(uint64_t));
  }
  return census;
}

void census_destroy(struct census *census) {
  for (struct core_census *core = census->cores; core < census->end; core++) {
    l1i_history_free(&core->l1i);
    for (size_t i = 0; i < PROFILED_CDTLBS; i++) tlb_free(&core->cdtlbs[i]);
    recency_free(&core->recency);
    numbering_free(&core->loads);
    numbering_free(&core->fills);
  }
  code_view_free(&census->code);
  numbering_free(&census->measured_pages);
  free(census->cores);
  free(census);
}

/* ASIDs are used again, so pages are told apart by the serial number of their address space. */
static uint32_t number_page(struct census *census, page_tag tag) {
  uint32_t *serial = &census->space_serials[tag_asid(tag)];
  if (!*serial) *serial = ++census->spaces;
  return numbering_of(&census->core->recency.pages,
                      (uint64_t)*serial << TAG_ABSENT_SHIFT | (tag & TAG_NUMBER));
}

struct lookup {
  uint32_t page;
  unsigned missed; /* a bit for each CDTLB */
};

/* A huge page is one page. */
static struct lookup look_up(struct census *census, const struct access *access) {
  struct tlb *cdtlbs = census->core->cdtlbs;
  page_tag page = tag_of(census->code.map->asid, page_of(access->address));
  page_tag tag = tag_around(page, pte_span_bits(access->descriptor) - PAGE_BITS);
  /* A larger CDTLB's set is part of a smaller one's, so the most recent there is the most recent in all. */
  const struct assoc_entry *newest = tlb_set(cdtlbs, tag);
  if (likely(newest->key == tag)) return (struct lookup){(uint32_t)newest->value - 1, 0};

  struct tlb_entry held = tlb_peek(cdtlbs, page);
  struct lookup lookup = {held.pte ? (uint32_t)held.pte - 1 : number_page(census, tag), 0};
  for (unsigned i = 0; i < PROFILED_CDTLBS; i++) {
    if (tlb_lookup(&cdtlbs[i], page).pte) continue;
    tlb_fill(&cdtlbs[i], (struct tlb_entry){tag, lookup.page + 1});
    lookup.missed |= 1U << i;
  }
  return lookup;
}

static void count_reuse(struct census *census, struct data_page *page) {
  uint64_t previous = page->loaded_at, distance = ++census->core->load_clock - previous;
  uint64_t weight = census->weight, *buckets = census->counts.reuse_buckets;
  page->loaded_at = census->core->load_clock;
  if (!previous) return;
  census->counts.reuses += weight;
  buckets[REUSE_UNDER_10] += weight * (distance < 10);
  buckets[REUSE_UNDER_50] += weight * (distance < 50);
  buckets[REUSE_OVER_100] += weight * (distance > 100);
  buckets[REUSE_OVER_1000] += weight * (distance > 1000);
}

static void count_rereference(struct census *census, uint32_t load, uint32_t page) {
  struct core_census *core = census->core;
  uint64_t *filled_at = numbering_item(&core->fills, (uint64_t)load << 32 | page);
  if (*filled_at) {
    census->counts.rereferences += census->weight;
    for (unsigned i = 0; i < REREFERENCE_BUCKETS; i++)
      if (recency_exceeds(&core->recency, i, *filled_at))
        census->counts.rereference_buckets[i].count += census->weight;
  }
  *filled_at = core->recency.clock;
}

static void count_misses(struct census *census, struct static_load *load, struct lookup lookup) {
  for (unsigned i = 0; i < PROFILED_CDTLBS; i++) {
    if (!(lookup.missed & 1U << i)) continue;
    load->misses[i] += census->weight;
    census->counts.cdtlbs[i].misses += census->weight;
    if (load->last_missed_page[i] == lookup.page + 1) census->counts.cdtlbs[i].recurring += census->weight;
    load->last_missed_page[i] = lookup.page + 1;
  }
}

static void count_load(struct census *census, uint64_t name, struct lookup lookup) {
  uint32_t number = numbering_of(&census->core->loads, name);
  struct static_load *load = numbering_at(&census->core->loads, number);
  load->executions += census->weight;
  census->counts.loads += census->weight;
  census->counts.same_page += census->weight * (load->last_page == lookup.page + 1);
  load->last_page = lookup.page + 1;
  if (likely(!lookup.missed)) return;
  count_misses(census, load, lookup);
  if (lookup.missed & 1) count_rereference(census, number, lookup.page);
}

static void count_access(struct census *census, uint64_t name, const struct access *access) {
  struct recency *recency = &census->core->recency;
  struct lookup lookup = look_up(census, access);
  struct data_page *page = recency_use(recency, lookup.page);
  if (unlikely(!page->measured) && census->weight) {
    page->measured = true;
    numbering_of(&census->measured_pages, recency->pages.keys[lookup.page]);
  }
  if (access->kind != ACCESS_LOAD || access->second_page) return;
  count_reuse(census, page);
  count_load(census, name, lookup);
}

void census_consume(struct census *census, unsigned core, const struct batch *batch, uint64_t weight) {
  census->core = &census->cores[core];
  census->weight = weight;
  struct l1i_history *l1i = &census->core->l1i;
  if (weight && !census->core->l1i_is_recorded) l1i_history_resume(l1i);
  census->core->l1i_is_recorded = weight;

  const struct access *access = batch->accesses;
  uint64_t block = UINT64_MAX, page = UINT64_MAX, page_name = 0;
  for (const struct step *step = batch->steps; step < batch->steps + batch->step_count; step++) {
    uint64_t pc = step->instruction.pc;
    if (pc >> BLOCK_BITS != block) {
      block = pc >> BLOCK_BITS;
      if (page_floor(pc) != page) page_name = code_view_name(&census->code, page = page_floor(pc));
      if (l1i_history_fetch(l1i, (page_name + page_offset(pc)) >> BLOCK_BITS, weight))
        census->counts.l1i_misses += weight;
    }
    for (unsigned i = 0; i < step->instruction.access_count; i++)
      count_access(census, page_name + page_offset(pc), access++);
  }
  census->counts.instructions += weight * batch->step_count;
}

void census_shootdown(struct census *census, const struct shootdown *shootdown) {
  if (shootdown->cause == SHOOTDOWN_EXIT && shootdown->scope == SHOOTDOWN_ADDRESS_SPACE)
    census->space_serials[shootdown->asid] = 0;
  code_view_shootdown(&census->code, shootdown);
  for (struct core_census *core = census->cores; core < census->end; core++)
    for (size_t i = 0; i < PROFILED_CDTLBS; i++) tlb_shootdown(&core->cdtlbs[i], shootdown);
}

static struct numbering loads_of_all_cores(const struct census *census) {
  struct numbering all = numbering_create(sizeof(struct static_load));
  for (struct core_census *core = census->cores; core < census->end; core++)
    for (uint32_t number = 0; number < core->loads.count; number++) {
      const struct static_load *load = numbering_at(&core->loads, number);
      struct static_load *sum = numbering_item(&all, core->loads.keys[number]);
      sum->executions += load->executions;
      for (size_t i = 0; i < PROFILED_CDTLBS; i++) sum->misses[i] += load->misses[i];
    }
  return all;
}

static void summarise_cdtlb(const struct census *census, const struct numbering *loads, unsigned index,
                            struct cdtlb_profile *cdtlb) {
  const struct code_map *map = census->code.map;
  struct ranking ranking =
      ranking_create(map, loads, offsetof(struct static_load, misses) + index * sizeof(uint64_t));
  uint8_t *loads_in_block = xcalloc(map->pages.count, PAGE_BYTES / BLOCK_BYTES);
  for (size_t i = 0; i < ranking.majority; i++) loads_in_block[ranking.loads[i].name >> BLOCK_BITS]++;
  cdtlb->entries = cdtlb_entries[index];
  cdtlb->problem_loads = ranking.majority;
  for (struct core_census *core = census->cores; core < census->end; core++)
    cdtlb->most_in_l1i = max_u64(cdtlb->most_in_l1i, l1i_history_peak(&core->l1i, loads_in_block));
  free(loads_in_block);
  free(ranking.loads);
}

struct load_character census_summarise(const struct census *census) {
  struct load_character character = census->counts;
  struct numbering loads = loads_of_all_cores(census);
  struct ranking ranking = ranking_create(census->code.map, &loads, offsetof(struct static_load, executions));
  character.static_loads = ranking.length;
  character.hot_loads = ranking.majority;
  character.data_pages = census->measured_pages.count;
  free(ranking.loads);
  for (unsigned i = 0; i < PROFILED_CDTLBS; i++) summarise_cdtlb(census, &loads, i, &character.cdtlbs[i]);
  numbering_free(&loads);
  for (unsigned i = 0; i < REREFERENCE_BUCKETS; i++)
    character.rereference_buckets[i].over = rereference_depths[i];
  character.l1i_coverage = 1;
  for (struct core_census *core = census->cores; core < census->end; core++)
    character.l1i_coverage = fmin(character.l1i_coverage, l1i_history_coverage(&core->l1i));
  return character;
}

uint64_t census_executions(const struct census *census, uint64_t name) {
  uint64_t executions = 0;
  for (struct core_census *core = census->cores; core < census->end; core++) {
    const struct static_load *load = numbering_find(&core->loads, name);
    if (load) executions += load->executions;
  }
  return executions;
}

#include "emu/profile/census.h"

#include "emu/profile/l1i_history.h"
#include "emu/profile/ranking.h"
#include "emu/profile/recency.h"

#include <stdlib.h>

enum { CDTLB_WAYS = 4 };
static const uint32_t cdtlb_entries[PROFILED_CDTLBS] = {64, 128, 256, 1024};

/* Pages are held as 1 + their number, so that 0 is none. */
struct static_load {
  uint64_t executions, misses[PROFILED_CDTLBS];
  uint32_t last_page, last_missed_page[PROFILED_CDTLBS];
};

struct census {
  struct code_view code;
  struct l1i_history l1i;
  struct assoc cdtlbs[PROFILED_CDTLBS]; /* the value of an entry is the page's number */
  struct recency recency;
  struct numbering loads; /* struct static_load, by name */
  struct numbering fills; /* by load and page: the recency's clock when the one last missed on the other */
  uint64_t load_clock;
  bool measuring;
  struct load_character counts;
  uint32_t spaces, space_serials[UINT16_MAX + 1]; /* by ASID; 0 until it is used */
};

struct census *census_create(struct code_map *map) {
  struct census *census = xcalloc(1, sizeof *census);
  code_view_init(&census->code, map);
  l1i_history_init(&census->l1i);
  for (size_t i = 0; i < PROFILED_CDTLBS; i++) assoc_init(&census->cdtlbs[i], cdtlb_entries[i], CDTLB_WAYS);
  census->recency = recency_create();
  census->loads = numbering_create(sizeof(struct static_load));
  census->fills = numbering_create(sizeof(uint64_t));
  return census;
}

void census_destroy(struct census *census) {
  code_view_free(&census->code);
  l1i_history_free(&census->l1i);
  for (size_t i = 0; i < PROFILED_CDTLBS; i++) assoc_free(&census->cdtlbs[i]);
  recency_free(&census->recency);
  numbering_free(&census->loads);
  numbering_free(&census->fills);
  free(census);
}

/* ASIDs are used again, so pages are told apart by the serial number of their address space. */
static uint32_t number_page(struct census *census, uint64_t key) {
  uint64_t space_pages = tagged_page(1, 0);
  uint32_t *serial = &census->space_serials[key / space_pages];
  if (!*serial) *serial = ++census->spaces;
  return numbering_of(&census->recency.pages, *serial * space_pages + key % space_pages);
}

struct lookup {
  uint32_t page;
  unsigned missed; /* a bit for each CDTLB */
};

static struct lookup look_up(struct census *census, uint64_t key) {
  /* A larger CDTLB's set is part of a smaller one's, so the most recent there is the most recent in all. */
  struct assoc_entry *smallest_set = assoc_set(census->cdtlbs, key);
  if (likely(smallest_set->key == key)) return (struct lookup){(uint32_t)smallest_set->value, 0};

  const struct assoc_entry *held = assoc_peek(census->cdtlbs, smallest_set, key);
  struct lookup lookup = {held ? (uint32_t)held->value : number_page(census, key), 0};
  for (unsigned i = 0; i < PROFILED_CDTLBS; i++) {
    struct assoc_entry *set = assoc_set(&census->cdtlbs[i], key);
    if (assoc_touch(&census->cdtlbs[i], set, key)) continue;
    assoc_insert(&census->cdtlbs[i], set, key, lookup.page);
    lookup.missed |= 1U << i;
  }
  return lookup;
}

static void count_reuse(struct census *census, struct data_page *page) {
  uint64_t previous = page->loaded_at, distance = ++census->load_clock - previous;
  page->loaded_at = census->load_clock;
  if (!previous || !census->measuring) return;
  census->counts.reuses++;
  census->counts.reuse_buckets[REUSE_UNDER_10] += distance < 10;
  census->counts.reuse_buckets[REUSE_UNDER_50] += distance < 50;
  census->counts.reuse_buckets[REUSE_OVER_100] += distance > 100;
  census->counts.reuse_buckets[REUSE_OVER_1000] += distance > 1000;
}

static void count_rereference(struct census *census, uint32_t load, uint32_t page) {
  uint64_t *filled_at = numbering_item(&census->fills, (uint64_t)load << 32 | page);
  if (*filled_at && census->measuring) {
    census->counts.rereferences++;
    for (unsigned i = 0; i < REREFERENCE_BUCKETS; i++)
      census->counts.rereference_buckets[i].count += recency_exceeds(&census->recency, i, *filled_at);
  }
  *filled_at = census->recency.clock;
}

static void count_misses(struct census *census, struct static_load *load, struct lookup lookup) {
  for (unsigned i = 0; i < PROFILED_CDTLBS; i++) {
    if (!(lookup.missed & 1U << i)) continue;
    if (census->measuring) {
      load->misses[i]++;
      census->counts.cdtlbs[i].misses++;
      census->counts.cdtlbs[i].recurring += load->last_missed_page[i] == lookup.page + 1;
    }
    load->last_missed_page[i] = lookup.page + 1;
  }
}

static void count_load(struct census *census, uint64_t name, struct lookup lookup) {
  uint32_t number = numbering_of(&census->loads, name);
  struct static_load *load = numbering_at(&census->loads, number);
  if (census->measuring) {
    load->executions++;
    census->counts.loads++;
    census->counts.same_page += load->last_page == lookup.page + 1;
  }
  load->last_page = lookup.page + 1;
  if (likely(!lookup.missed)) return;
  count_misses(census, load, lookup);
  if (lookup.missed & 1) count_rereference(census, number, lookup.page);
}

static void count_access(struct census *census, uint64_t name, const struct access *access) {
  struct lookup lookup = look_up(census, tagged_page(census->code.map->asid, access->address));
  struct data_page *page = recency_use(&census->recency, lookup.page);
  if (unlikely(!page->measured) && census->measuring) {
    page->measured = true;
    census->counts.data_pages++;
  }
  if (access->kind != ACCESS_LOAD || access->second_page) return;
  count_reuse(census, page);
  count_load(census, name, lookup);
}

void census_consume(struct census *census, const struct batch *batch) {
  const struct access *access = batch->accesses;
  uint64_t block = UINT64_MAX, page = UINT64_MAX, page_name = 0;
  for (const struct step *step = batch->steps; step < batch->steps + batch->step_count; step++) {
    uint64_t pc = step->instruction.pc;
    if (pc >> BLOCK_BITS != block) {
      block = pc >> BLOCK_BITS;
      if (page_floor(pc) != page) page_name = code_view_name(&census->code, page = page_floor(pc));
      if (l1i_history_fetch(&census->l1i, (page_name + page_offset(pc)) >> BLOCK_BITS, census->measuring))
        census->counts.l1i_misses += census->measuring;
    }
    for (unsigned i = 0; i < step->instruction.access_count; i++)
      count_access(census, page_name + page_offset(pc), access++);
  }
  if (census->measuring) census->counts.instructions += batch->step_count;
}

void census_shootdown(struct census *census, const struct shootdown *shootdown) {
  if (shootdown->cause == SHOOTDOWN_EXIT) census->space_serials[shootdown->asid] = 0;
  tagged_pages_shoot(&census->code.pages, shootdown);
  for (size_t i = 0; i < PROFILED_CDTLBS; i++) tagged_pages_shoot(&census->cdtlbs[i], shootdown);
}

void census_set_measuring(struct census *census, bool measuring) {
  if (measuring && !census->measuring) l1i_history_resume(&census->l1i);
  census->measuring = measuring;
}

static void summarise_cdtlb(const struct census *census, unsigned index, struct cdtlb_profile *cdtlb) {
  const struct code_map *map = census->code.map;
  struct ranking ranking =
      ranking_create(map, &census->loads, offsetof(struct static_load, misses) + index * sizeof(uint64_t));
  uint8_t *loads_in_block = xcalloc(map->pages.count, PAGE_BYTES / BLOCK_BYTES);
  for (size_t i = 0; i < ranking.majority; i++) loads_in_block[ranking.loads[i].name >> BLOCK_BITS]++;
  cdtlb->entries = cdtlb_entries[index];
  cdtlb->problem_loads = ranking.majority;
  cdtlb->most_in_l1i = l1i_history_peak(&census->l1i, loads_in_block);
  free(loads_in_block);
  free(ranking.loads);
}

struct load_character census_summarise(const struct census *census) {
  struct load_character character = census->counts;
  struct ranking ranking =
      ranking_create(census->code.map, &census->loads, offsetof(struct static_load, executions));
  character.static_loads = ranking.length;
  character.hot_loads = ranking.majority;
  free(ranking.loads);
  for (unsigned i = 0; i < PROFILED_CDTLBS; i++) summarise_cdtlb(census, i, &character.cdtlbs[i]);
  for (unsigned i = 0; i < REREFERENCE_BUCKETS; i++)
    character.rereference_buckets[i].over = rereference_depths[i];
  character.l1i_coverage = l1i_history_coverage(&census->l1i);
  return character;
}

uint64_t census_executions(const struct census *census, uint64_t name) {
  const struct static_load *load = numbering_find(&census->loads, name);
  return load ? load->executions : 0;
}

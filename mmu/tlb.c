#include "mmu/tlb.h"

#include <stdlib.h>
#include <string.h>

// NOLINTBEGIN(bugprone-macro-parentheses): `span` is a name to declare
#define FOR_EACH_SPAN(span, tlb) \
  for (unsigned left = (tlb)->spans, span; left && (span = __builtin_ctz(left), true); left &= left - 1)
// NOLINTEND(bugprone-macro-parentheses)

static void note_sizes(struct tlb *tlb) {
  tlb->spans = tlb_exists(tlb);
  for (unsigned span = 1; span < SPANS; span++) tlb->spans |= (tlb->held[span] > 0) << span;
  tlb->is_plain = tlb->spans == 1 && tlb->replacement == REPLACE_LRU;
  tlb->probes = tlb->array.sets == 1 ? 1 : __builtin_popcount(tlb->spans);
}

static void count_entry(struct tlb *tlb, page_tag tag, int change) {
  if (tag == ASSOC_EMPTY || likely(!tag_span(tag))) return;
  uint32_t held = tlb->held[tag_span(tag)] += change;
  if (held <= 1) note_sizes(tlb);
}

void tlb_init(struct tlb *tlb, struct geometry size, enum replacement replacement) {
  *tlb = (struct tlb){.replacement = replacement, .random = random_stream(size.entries, "TLB victims")};
  if (size.entries) assoc_init(&tlb->array, size.entries, geometry_ways(size));
  if (size.entries && replacement == REPLACE_PSEUDO_LRU) tlb->tree = xcalloc(size.entries, sizeof *tlb->tree);
  note_sizes(tlb);
}

void tlb_free(struct tlb *tlb) {
  assoc_free(&tlb->array);
  free(tlb->tree);
}

void tlb_recount(struct tlb *tlb) {
  memset(tlb->held, 0, sizeof tlb->held);
  note_sizes(tlb);
  for (size_t i = 0; i < assoc_size(&tlb->array); i++) count_entry(tlb, tlb->array.entries[i].key, 1);
}

/* Replacement. Pseudo-LRU halves the ways again and again. The bit of each cut is kept at the first way above
 * it, and says whether the victim is above. */

static void point_away_from(bool *tree, uint32_t ways, uint32_t way) {
  for (uint32_t low = 0, high = ways; high - low > 1;) {
    uint32_t cut = (low + high) / 2;
    tree[cut] = way < cut;
    *(way < cut ? &high : &low) = cut;
  }
}

static uint32_t follow_tree(const bool *tree, uint32_t ways) {
  uint32_t low = 0;
  for (uint32_t high = ways; high - low > 1;) {
    uint32_t cut = (low + high) / 2;
    *(tree[cut] ? &low : &high) = cut;
  }
  return low;
}

static bool keeps_order(const struct tlb *tlb) { return tlb->replacement <= REPLACE_FIFO; }

/* Returns the entry's place afterwards. */
static struct assoc_entry *touch(struct tlb *tlb, struct assoc_entry *set, struct assoc_entry *way) {
  if (tlb->replacement == REPLACE_LRU) return way == set ? way : assoc_promote(set, way);
  if (tlb->tree) point_away_from(tlb->tree + (set - tlb->array.entries), tlb->array.ways, way - set);
  return way;
}

static struct assoc_entry *choose_way(struct tlb *tlb, struct assoc_entry *set) {
  uint32_t ways = tlb->array.ways;
  if (keeps_order(tlb)) return &set[ways - 1];
  struct assoc_entry *empty = assoc_peek(&tlb->array, set, ASSOC_EMPTY);
  if (empty) return empty;
  return &set[tlb->tree ? follow_tree(tlb->tree + (set - tlb->array.entries), ways)
                        : random_below(&tlb->random, ways)];
}

/* Lookups */

struct assoc_entry *tlb_search(const struct tlb *tlb, page_tag page) {
  FOR_EACH_SPAN (span, tlb) {
    page_tag tag = tag_around(page, span);
    struct assoc_entry *way = tlb_set(tlb, tag), *end = way + tlb->array.ways;
    for (; way < end; way++)
      if ((way->key & ~TAG_ABSENT) == tag && (way->key == tag || tag_covers(way->key, page))) return way;
  }
  return NULL;
}

struct assoc_entry *tlb_search_and_touch(struct tlb *tlb, page_tag page) {
  struct assoc_entry *way = tlb_search(tlb, page);
  return way ? touch(tlb, tlb_set(tlb, way->key), way) : NULL;
}

unsigned tlb_probes_to_find(const struct tlb *tlb, struct tlb_entry found) {
  if (!found.pte || tlb->probes == 1) return tlb->probes;
  return __builtin_popcount(tlb->spans & (2 * tag_pages(found.tag) - 1));
}

/* Changes */

bool tlb_must_evict_for(const struct tlb *tlb, page_tag tag) {
  struct assoc_entry *set = tlb_set(tlb, tag);
  return !assoc_peek(&tlb->array, set, tag) && !assoc_peek(&tlb->array, set, ASSOC_EMPTY);
}

struct tlb_entry tlb_fill(struct tlb *tlb, struct tlb_entry entry) {
  if (!tlb_exists(tlb)) return (struct tlb_entry){0};
  struct assoc_entry *set = tlb_set(tlb, entry.tag), *way = assoc_peek(&tlb->array, set, entry.tag);
  if (way) {
    touch(tlb, set, way)->value = entry.pte;
    return (struct tlb_entry){0};
  }
  way = choose_way(tlb, set);
  struct tlb_entry victim = tlb_entry_at(way->key == ASSOC_EMPTY ? NULL : way);
  count_entry(tlb, way->key, -1);
  count_entry(tlb, entry.tag, 1);
  *way = (struct assoc_entry){entry.tag, entry.pte};
  if (keeps_order(tlb)) assoc_promote(set, way);
  else touch(tlb, set, way);
  return victim;
}

static void remove_way(struct tlb *tlb, struct assoc_entry *set, struct assoc_entry *way) {
  count_entry(tlb, way->key, -1);
  if (keeps_order(tlb))
    for (; way + 1 < set + tlb->array.ways; way++) way[0] = way[1];
  *way = (struct assoc_entry){.key = ASSOC_EMPTY};
}

void tlb_remove(struct tlb *tlb, page_tag tag) {
  struct assoc_entry *set = tlb_set(tlb, tag), *way = assoc_peek(&tlb->array, set, tag);
  if (way) remove_way(tlb, set, way);
}

void tlb_clear(struct tlb *tlb) {
  assoc_clear(&tlb->array);
  if (tlb->spans > 1) tlb_recount(tlb);
}

void tlb_remove_pages(struct tlb *tlb, uint16_t asid, uint64_t first, uint64_t last) {
  FOR_EACH_SPAN (span, tlb) {
    page_tag low = tag_around(tag_of(asid, first), span), high = tag_around(tag_of(asid, last), span);
    for (uint64_t i = 0; i <= high - low && i < tlb->array.sets; i++) {
      struct assoc_entry *set = tlb_set(tlb, low + i);
      for (uint32_t way = tlb->array.ways; way-- > 0;)
        if ((set[way].key & ~TAG_ABSENT) - low <= high - low) remove_way(tlb, set, &set[way]);
    }
  }
}

void tlb_shootdown(struct tlb *tlb, const struct shootdown *shootdown) {
  tlb_remove_pages(tlb, shootdown->asid, page_of(shootdown_first(shootdown)),
                   page_of(shootdown_last(shootdown)));
}

/* The paper's future work: the STLB gives up first the entries of instructions whose entries are seldom used
 * again. Each entry remembers a signature of the PC that brought it. The signature's counter rises when such
 * an entry hits for the first time, and falls when one is evicted unused. */
#include "mmu/mmu.h"

enum { COUNTERS };
enum { COUNTER_BITS = 3, MOST_REUSE = (1 << COUNTER_BITS) - 1, FIRST_REUSE = 1 };
enum { EARLY_EVICTIONS };

/* What an STLB entry carries beside its translation. It is kept in a table of the STLB's shape. */
union origin {
  uint64_t word;
  struct {
    uint32_t signature;
    bool reused, known;
  };
};

static struct tlb *origins(const struct unit *self) { return self->state; }

static struct assoc_entry *origin_of(const struct unit *self, page_tag tag) {
  return assoc_peek(&origins(self)->array, tlb_set(origins(self), tag), tag);
}

/* A row of zeros has not been trained. */
static int64_t reuse_of(struct unit *self, uint32_t signature) {
  const uint64_t *row = table_read(&self->tables[COUNTERS], signature);
  return FIRST_REUSE + (row ? (int64_t)*row : 0);
}

static void train(struct unit *self, uint32_t signature, int change) {
  int64_t reuse = reuse_of(self, signature) + change;
  if (reuse >= 0 && reuse <= MOST_REUSE)
    *table_write(&self->tables[COUNTERS], signature) = reuse - FIRST_REUSE;
}

static void stlb_hit(struct unit *self, struct tlb_entry entry) {
  struct assoc_entry *way = origin_of(self, entry.tag);
  if (!way || (union origin){way->value}.reused) return;
  way->value |= (union origin){.reused = true}.word;
  train(self, (union origin){way->value}.signature, 1);
}

static bool fill(struct unit *self, enum level level, const struct request *request, struct tlb_entry entry) {
  if (level != LEVEL_STLB || origin_of(self, entry.tag)) return true;
  union origin origin = {0};
  origin.signature = random_mix(request->pc) % self->tables[COUNTERS].config->size.entries;
  origin.known = true;
  tlb_fill(origins(self), (struct tlb_entry){entry.tag, origin.word});
  return true;
}

/* The last way of a set is the least recent, under LRU. */
static int choose_victim(struct unit *self, enum level level, const struct assoc_entry *set, unsigned ways) {
  for (int way = (int)ways - 1; level == LEVEL_STLB && way >= 0; way--) {
    union origin origin = {tlb_entry_at(origin_of(self, set[way].key)).pte};
    if (!origin.known || origin.reused || reuse_of(self, origin.signature) > 0) continue;
    self->counters[EARLY_EVICTIONS] += way + 1 < (int)ways;
    return way;
  }
  return -1;
}

static void evict(struct unit *self, enum level level, struct tlb_entry victim) {
  if (level != LEVEL_STLB) return;
  union origin origin = {tlb_entry_at(origin_of(self, victim.tag)).pte};
  tlb_remove(origins(self), victim.tag);
  if (origin.known && !origin.reused) train(self, origin.signature, -1);
}

static void shootdown(struct unit *self, const struct shootdown *shootdown) {
  tlb_shootdown(origins(self), shootdown);
}

/* One more way than the STLB, since `fill` comes before `evict`. */
static void start(struct unit *self) {
  const struct assoc *stlb = &self->mmu->stlb.array;
  tlb_init(origins(self), (struct geometry){stlb->sets * (stlb->ways + 1ULL), stlb->ways + 1}, REPLACE_FIFO);
}

static void stop(struct unit *self) { tlb_free(origins(self)); }
static void visit_state(struct unit *self, struct state_visitor *visitor) {
  state_visit_tlb(visitor, origins(self));
}

static uint64_t more_bits(const struct design_plan *plan) {
  unsigned signature_bits = 0;
  while (BIT(signature_bits) < plan->tables[COUNTERS].size.entries) signature_bits++;
  return plan->mmu->stlb.entries * (signature_bits + 1);
}

static const char *objection(const struct design_plan *plan) {
  return plan->mmu->stlb.entries ? NULL
                                 : "pc_replace.entries chooses the STLB's victims, but stlb.entries is 0";
}

DESIGN(pc_replace) = {
    .name = "pc-replace",
    .enabled_by = "pc_replace.entries",
    .presets = {{"pc-replace", "the STLB's victim is chosen by the PC that brought it",
                 "pc_replace.entries=1024"}},
    .tables = {[COUNTERS] = {"pc_replace", "reuse counters", TABLE_OF_ROWS, .size = {0, 1},
                             .entry_bits = COUNTER_BITS, .row_words = 1}},
    .counters = {[EARLY_EVICTIONS] = {"early_evictions", "Early evictions", .in_text = true,
                                      .meaning = "STLB victims that were not the least recent of their set"}},
    .state_bytes = sizeof(struct tlb),
    .more_bits = more_bits,
    .objection = objection,
    .start = start,
    .stop = stop,
    .stlb_hit = stlb_hit,
    .fill = fill,
    .choose_victim = choose_victim,
    .evict = evict,
    .shootdown = shootdown,
    .visit_state = visit_state,
};

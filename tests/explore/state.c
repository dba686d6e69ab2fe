#include "tests/explore/state.h"

#include "lib/message.h"

#include <stdlib.h>

/* A state has few different words, so each is given a one-byte number when it is first seen. */
enum { MAX_WORDS = 256, BUCKET_BITS = 11 };

static uint64_t words[MAX_WORDS];
static uint16_t buckets[1 << BUCKET_BITS]; /* open hashing: a word's number plus one */
static unsigned word_count;

static void give_up(const char *why) {
  message_print("the states are too many to visit: %s", why);
  exit(STATUS_FAILED);
}

static uint8_t number_of(uint64_t word) {
  size_t bucket = word * UINT64_C(0x9e3779b97f4a7c15) >> (64 - BUCKET_BITS);
  while (buckets[bucket] && words[buckets[bucket] - 1] != word) bucket = (bucket + 1) % COUNT_OF(buckets);
  if (!buckets[bucket]) {
    if (word_count == MAX_WORDS) give_up("does a design keep a count or a clock in its state?");
    words[word_count++] = word;
    buckets[bucket] = word_count;
  }
  return buckets[bucket] - 1;
}

/* One description of the state serves for both saving and restoring. */
struct cursor {
  struct state_visitor visitor;
  struct world *world;
  uint8_t *next, *end;
};

static uint8_t visit_byte(struct cursor *cursor, uint8_t value) {
  if (cursor->next == cursor->end) give_up("one does not fit in STATE_BYTES");
  if (!cursor->visitor.restoring) *cursor->next = value;
  return *cursor->next++;
}

/* A descriptor is known by its frame, wherever a design keeps it. */
static void visit_word(struct state_visitor *visitor, uint64_t *word) {
  struct cursor *cursor = (struct cursor *)visitor;
  enum frame_role role;
  if (visitor->restoring) *word = words[visit_byte(cursor, 0)];
  else if (pte_valid(*word) && world_role_of(cursor->world, pte_frame(*word), &role))
    visit_byte(cursor, number_of((*word & ~PTE_ADDRESS) | world_usual_frame(role)));
  else visit_byte(cursor, number_of(*word));
}

static void visit_rows(struct state_visitor *visitor, struct table *table) {
  const struct assoc *array = &table->tlb.array;
  if (visitor->restoring) table->used_rows = 0;
  for (struct assoc_entry *way = array->entries; way < array->entries + assoc_size(array); way++) {
    visit_word(visitor, &way->key);
    if (way->key == ASSOC_EMPTY) continue;
    if (visitor->restoring) way->value = ++table->used_rows;
    for (unsigned i = 0; i < table->spec->row_words; i++) visit_word(visitor, &table_row_at(table, way)[i]);
  }
}

static void visit_unit(struct state_visitor *visitor, struct unit *unit) {
  for (struct table *table = unit->tables; table < unit->tables + DESIGN_TABLES && table->spec; table++) {
    if (table->spec->kind == TABLE_OF_TRANSLATIONS) state_visit_tlb(visitor, &table->tlb);
    if (table->spec->kind == TABLE_OF_ROWS) visit_rows(visitor, table);
  }
  if (unit->design->visit_state) unit->design->visit_state(unit, visitor);
  else
    for (size_t i = 0; i * sizeof(uint64_t) < unit->design->state_bytes; i++)
      visit_word(visitor, (uint64_t *)unit->state + i);
}

static void visit_core(struct cursor *cursor, unsigned number) {
  struct tiny_core *core = &cursor->world->cores[number];
  struct mmu *mmu = &core->mmu;
  unsigned space = visit_byte(cursor, core->space);
  if (cursor->visitor.restoring) world_enter_space(cursor->world, number, space, false);
  for (unsigned block = 0; block < BLOCKS; block++) {
    uint64_t bits = core->blocks[block].marks << 1 | core->blocks[block].left_l1i;
    visit_word(&cursor->visitor, &bits);
    core->blocks[block].marks = bits >> 1;
    core->blocks[block].left_l1i = bits & 1;
  }
  state_visit_tlb(&cursor->visitor, &mmu->cdtlb);
  state_visit_tlb(&cursor->visitor, &mmu->stlb);
  for (unsigned level = 0; level < PSC_LEVELS; level++)
    state_visit_tlb(&cursor->visitor, &mmu->walker.psc[level]);
  for (struct unit *unit = mmu->units; unit < mmu->units_end; unit++) visit_unit(&cursor->visitor, unit);
}

static void visit_world(struct world *world, struct state *state, bool restoring) {
  struct cursor cursor = {{visit_word, restoring}, world, state->bytes, state->bytes + STATE_BYTES};
  world->is_huge = visit_byte(&cursor, world->is_huge);
  for (enum page page = A; page < PAGES; page++) {
    if (!((world->scene->loaded | world->scene->stored) & BIT(page))) continue;
    visit_word(&cursor.visitor, world_descriptor(world, page));
    world->unsaved[page] = visit_byte(&cursor, world->unsaved[page]);
  }
  for (unsigned core = 0; core < world->scene->cores; core++) visit_core(&cursor, core);
}

struct state state_save(struct world *world) {
  struct state state = {0};
  visit_world(world, &state, false);
  return state;
}

void state_restore(struct world *world, struct state *state) {
  for (enum frame_role role = 0; role < ROLES; role++) world->frames[role] = world_usual_frame(role);
  world_link_tables(world);
  visit_world(world, state, true);
}

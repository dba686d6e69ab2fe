#include "tests/explore/state.h"

/* Keys and flag patterns are few, so each is given a number when it is first seen. */
enum { MAX_WORDS = 256 };

static uint64_t words[MAX_WORDS];
static unsigned word_count;

static uint8_t number_of(uint64_t word) {
  for (unsigned i = 0; i < word_count; i++)
    if (words[i] == word) return i;
  assert(word_count < MAX_WORDS);
  words[word_count] = word;
  return word_count++;
}

/* One description of the state serves for both saving and restoring. */
struct cursor {
  struct world *world;
  uint8_t *next;
  bool saving;
};

static uint8_t transfer_byte(struct cursor *cursor, uint8_t value) {
  if (cursor->saving) *cursor->next = value;
  return *cursor->next++;
}

static void transfer_word(struct cursor *cursor, uint64_t *word) {
  *word = words[transfer_byte(cursor, cursor->saving ? number_of(*word) : 0)];
}

static void transfer_pte(struct cursor *cursor, pte_t *pte) {
  unsigned role = 0;
  if (cursor->saving)
    while (role < ROLE_STALE && cursor->world->frames[role] != pte_frame(*pte)) role++;
  uint64_t flags = *pte & ~PTE_ADDRESS;
  transfer_word(cursor, &flags);
  role = transfer_byte(cursor, role);
  if (!cursor->saving) *pte = flags ? flags | cursor->world->frames[role] : 0;
}

static void transfer_array(struct cursor *cursor, const struct assoc *array) {
  for (size_t i = 0; i < assoc_size(array); i++) {
    transfer_word(cursor, &array->entries[i].key);
    if (array->entries[i].key != ASSOC_EMPTY) transfer_pte(cursor, &array->entries[i].value);
  }
}

/* Useful and STLBM steer nothing else, so without a choice they are no part of the state. */
static bool replacement_has_a_choice(const struct world *world) {
  const struct pcat *pcat2 = &world->pcax.pcat2;
  return pcat2->protects && pcat2->array.ways > 1 && pcat2->array.ways < world->load_count;
}

static void transfer_pcat(struct cursor *cursor, struct pcat *pcat) {
  if (!cursor->saving) pcat->used = 0;
  for (size_t i = 0; i < assoc_size(&pcat->array); i++) {
    struct assoc_entry *way = &pcat->array.entries[i];
    transfer_word(cursor, &way->key);
    if (way->key == ASSOC_EMPTY) continue;
    if (!cursor->saving) way->value = pcat->used++;
    struct pcat_entry *entry = &pcat->entries[way->value];
    entry->load = way->key;
    transfer_word(cursor, &entry->page);
    transfer_pte(cursor, &entry->pte);
    uint8_t bits = transfer_byte(
        cursor, replacement_has_a_choice(cursor->world) ? entry->useful | entry->stlbm << 1 : 0);
    entry->useful = bits & 1;
    entry->stlbm = bits >> 1;
  }
}

static void transfer(struct cursor *cursor) {
  struct world *world = cursor->world;
  const uint8_t *start = cursor->next;
  world_enter_space(world, transfer_byte(cursor, world->space));
  for (unsigned page = 0; page < PAGES; page++) {
    transfer_pte(cursor, world_descriptor(world, page));
    world->unsaved[page] = transfer_byte(cursor, world->unsaved[page]);
  }
  for (unsigned block = 0; block < BLOCKS; block++) {
    uint8_t bits =
        transfer_byte(cursor, world->blocks[block].access_bits << 1 | world->blocks[block].left_l1i);
    world->blocks[block].access_bits = bits >> 1;
    world->blocks[block].left_l1i = bits & 1;
  }
  transfer_array(cursor, &world->mmu.cdtlb.array);
  transfer_array(cursor, &world->mmu.stlb.array);
  for (unsigned level = 0; level < PSC_LEVELS; level++)
    transfer_array(cursor, &world->mmu.walker.psc[level].array);
  transfer_array(cursor, &world->pcax.rpa.array);
  transfer_pcat(cursor, &world->pcax.pcat1);
  transfer_pcat(cursor, &world->pcax.pcat2);
  assert(cursor->next - start <= STATE_BYTES);
}

struct state state_save(struct world *world) {
  struct state state = {0};
  transfer(&(struct cursor){world, state.bytes, true});
  return state;
}

void state_restore(struct world *world, struct state state) {
  world_reset_frames(world);
  transfer(&(struct cursor){world, state.bytes, false});
}

#include "guest/kernel/mm/tables.h"

enum { LAST_LEVEL = TABLE_LEVELS - 1 };

static pte_t *entry_at(const struct address_space *space, uint64_t table, uint64_t address, unsigned level) {
  return ram_at(space->memory->ram, page_table_slot(table, address, level));
}

/* Tables have no address of their own, so they take the colors in turn. */
uint64_t tables_take_frame(struct address_space *space) {
  return frames_take(&space->memory->frames, space->usage.tables++ << PAGE_BITS);
}

static bool is_empty(const struct address_space *space, uint64_t table, unsigned likely_used) {
  const pte_t *entries = ram_at(space->memory->ram, table);
  for (unsigned i = 0; i < TABLE_ENTRIES; i++)
    if (entries[(likely_used + i) % TABLE_ENTRIES]) return false;
  return true;
}

/* Frees the empty tables on the way to an address. Returns whether there were any. */
static bool prune(struct address_space *space, uint64_t address, const uint64_t path[TABLE_LEVELS]) {
  unsigned level = LAST_LEVEL;
  for (; level > 0 && is_empty(space, path[level], table_index(address, level)); level--) {
    *entry_at(space, path[level - 1], address, level - 1) = 0;
    memory_free_frame(space->memory, path[level]);
    space->usage.tables--;
  }
  return level < LAST_LEVEL;
}

static void account(struct space_usage *usage, pte_t old, pte_t new) {
  usage->resident += pte_valid(new) - pte_valid(old);
  usage->swapped += pte_parked(new) - pte_parked(old);
  usage->peak_resident = max_u64(usage->peak_resident, usage->resident);
}

void tables_write(struct address_space *space, uint64_t address, pte_t pte, enum shootdown_cause cause) {
  uint64_t path[TABLE_LEVELS] = {space->base.root};
  for (unsigned level = 0; level < LAST_LEVEL; level++) {
    pte_t *entry = entry_at(space, path[level], address, level);
    if (!*entry) *entry = pte_for_table(tables_take_frame(space));
    path[level + 1] = pte_frame(*entry);
  }
  pte_t *descriptor = entry_at(space, path[LAST_LEVEL], address, LAST_LEVEL), old = *descriptor;
  assert(old || pte);
  if (old == pte) return;
  *descriptor = pte;
  account(&space->usage, old, pte);

  bool pruned = !pte && prune(space, address, path);
  const struct kernel_observer *observer = &space->memory->observer;
  if (!space->references) return; /* one shootdown will cover the whole space */
  if (pruned || pte_valid(old)) tables_shoot_down(space, address, SHOOTDOWN_PAGE, pruned, cause);
  else if (pte_valid(pte)) observer->descriptor_filled(observer->context, space->base.asid, address);
}

void tables_shoot_down(struct address_space *space, uint64_t address, enum shootdown_scope scope,
                       bool frees_tables, enum shootdown_cause cause) {
  struct memory *memory = space->memory;
  memory->counts.shootdowns++;
  memory->counts.flushes[scope]++;
  memory->counts.shootdowns_by_cause[cause]++;
  memory->observer.shootdown(
      memory->observer.context,
      &(struct shootdown){cause, scope, space->base.asid, address, PAGE_BYTES, 0, frees_tables});
}

static pte_t next_in(const struct address_space *space, uint64_t table, unsigned level, uint64_t *address,
                     uint64_t end) {
  unsigned shift = table_shift(level);
  uint64_t at = *address;
  for (unsigned index = table_index(at, level); index < TABLE_ENTRIES && at < end; index++) {
    pte_t found = *entry_at(space, table, at, level);
    if (found && level < LAST_LEVEL) found = next_in(space, pte_frame(found), level + 1, &at, end);
    if (found) {
      *address = at;
      return found;
    }
    at = ((at >> shift) + 1) << shift;
  }
  return 0;
}

pte_t tables_next(const struct address_space *space, uint64_t *address, uint64_t end) {
  return next_in(space, space->base.root, 0, address, min_u64(end, SPACE_END));
}

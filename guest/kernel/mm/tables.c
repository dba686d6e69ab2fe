#include "guest/kernel/mm/tables.h"

#include "guest/kernel/mm/mappings.h"

enum { LAST_LEVEL = TABLE_LEVELS - 1 };

static pte_t *entry_at(const struct address_space *space, uint64_t table, uint64_t address, unsigned level) {
  return ram_at(space->memory->ram, page_table_slot(table, address, level));
}

/* The entry at `last_level`, or the one above it at which the walk stops. */
static pte_t *walk(const struct address_space *space, uint64_t address, unsigned last_level) {
  pte_t *entry = entry_at(space, space->base.root, address, 0);
  for (unsigned level = 1; level <= last_level && pte_is_table(*entry); level++)
    entry = entry_at(space, pte_frame(*entry), address, level);
  return entry;
}

static pte_t view(const pte_t *descriptor, uint64_t address) {
  uint64_t bytes = pte_bytes(*descriptor);
  if (bytes == PAGE_BYTES) return *descriptor;
  return bytes == BLOCK_BYTES ? pte_block_view(*descriptor, address) : page_table_read_run(descriptor);
}

pte_t tables_read(const struct address_space *space, uint64_t address) {
  return address < SPACE_END ? view(walk(space, address, LAST_LEVEL), address) : 0;
}

/* Tables have no address of their own, so they take the colors in turn. */
uint64_t tables_take_frame(struct address_space *space) {
  return frames_take(&space->memory->frames, space->usage.tables++ << PAGE_BITS);
}

static void free_table(struct address_space *space, uint64_t table) {
  memory_free_frames(space->memory, table, PAGE_BYTES);
  space->usage.tables--;
}

static bool are_zero(const pte_t *entries, unsigned count, unsigned likely_used) {
  for (unsigned i = 0; i < count; i++)
    if (entries[(likely_used + i) & (count - 1)]) return false;
  return true;
}

/* Frees the empty tables on the way to an address, from `last_level` up. Returns whether there were any. */
static bool prune(struct address_space *space, uint64_t address, const uint64_t path[TABLE_LEVELS],
                  unsigned last_level) {
  unsigned level = last_level;
  for (; level > 0 &&
         are_zero(ram_at(space->memory->ram, path[level]), TABLE_ENTRIES, table_index(address, level));
       level--) {
    *entry_at(space, path[level - 1], address, level - 1) = 0;
    free_table(space, path[level]);
  }
  return level < last_level;
}

static void account(struct space_usage *usage, pte_t pte, int64_t sign) {
  uint64_t pages = sign * page_of(pte_bytes(pte));
  if (pte_parked(pte)) usage->swapped += pages;
  if (!pte_present(pte) || pte_is_zero_page(pte)) return;
  usage->resident += pages;
  usage->peak_resident = max_u64(usage->peak_resident, usage->resident);
}

/* Writes descriptors of consecutive frames, or zeros. */
static void store(pte_t *descriptors, uint64_t bytes, pte_t first) {
  for (uint64_t offset = 0; offset < bytes; offset += PAGE_BYTES) *descriptors++ = first ? first + offset : 0;
}

static void store_translation(pte_t *descriptor, uint64_t bytes, pte_t first) {
  store(descriptor, bytes == BLOCK_BYTES ? PAGE_BYTES : bytes, first);
}

/* A block comes or goes. Returns whether it takes the place of a table, which is empty. */
static bool keep_spare_table(struct address_space *space, pte_t entry, pte_t block) {
  if (!block) free_table(space, free_list_pop(&space->spare_tables));
  else if (!entry) free_list_push(&space->spare_tables, tables_take_frame(space));
  else if (pte_is_table(entry)) free_list_push(&space->spare_tables, pte_frame(entry));
  return pte_is_table(entry);
}

void tables_write(struct address_space *space, uint64_t address, pte_t pte, enum shootdown_cause cause) {
  pte_t old = tables_read(space, address);
  if (pte_first(old) == pte_first(pte)) return;
  uint64_t bytes = pte_bytes(old ? old : pte), start = round_down(address, bytes);
  assert(!pte || pte_bytes(pte) == bytes);
  unsigned last_level = bytes == BLOCK_BYTES ? BLOCK_LEVEL : LAST_LEVEL;
  uint64_t path[TABLE_LEVELS] = {space->base.root};
  for (unsigned level = 0; level < last_level; level++) {
    pte_t *entry = entry_at(space, path[level], start, level);
    if (!*entry) *entry = pte_for_table(tables_take_frame(space));
    path[level + 1] = pte_frame(*entry);
  }
  pte_t *descriptor = entry_at(space, path[last_level], start, last_level);
  bool frees_tables = bytes == BLOCK_BYTES && keep_spare_table(space, *descriptor, pte);
  store_translation(descriptor, bytes, pte_first(pte) & ~PTE_AGED); /* no cached copy outlives this */
  account(&space->usage, old, -1);
  account(&space->usage, pte, 1);

  struct memory *memory = space->memory;
  if (!pte && !memory_is_linux(memory)) frees_tables = prune(space, start, path, last_level);
  /* Linux does not tell a hidden descriptor from a valid one. */
  if (memory_is_linux(memory) ? pte_present(old) : pte_valid(old))
    flush_translation(space, cause, start, bytes, frees_tables);
  else if (frees_tables) flush_table(space, cause, start);
  if (pte_valid(pte) && !pte_valid(old))
    memory->observer.descriptor_filled(memory->observer.context, space->base.asid, page_floor(address));
}

void tables_age(struct address_space *space, uint64_t address) {
  pte_t pte = tables_read(space, address);
  if (!pte_young(pte)) return;
  uint64_t bytes = pte_bytes(pte);
  store_translation(walk(space, round_down(address, bytes), LAST_LEVEL), bytes, pte_first(pte_mkaged(pte)));
  const struct kernel_observer *observer = &space->memory->observer;
  if (observer->cpu_tlb_stale) observer->cpu_tlb_stale(observer->context);
}

void tables_split(struct address_space *space, uint64_t address, uint64_t into_bytes) {
  pte_t old = pte_first(tables_read(space, address)), first = pte_with_bytes(old, into_bytes) & ~PTE_AGED;
  uint64_t bytes = pte_bytes(old), start = round_down(address, bytes);
  pte_t *descriptors = walk(space, start, LAST_LEVEL);
  if (bytes == BLOCK_BYTES) {
    *descriptors = pte_for_table(free_list_pop(&space->spare_tables));
    descriptors = walk(space, start, LAST_LEVEL);
  }
  store(descriptors, bytes, first);
  if (pte_is_zero_page(old))
    for (unsigned i = 0; i < TABLE_ENTRIES; i++)
      descriptors[i] = pte_with_frame(first, space->memory->zero_frame);
  flush_translation(space, SHOOTDOWN_SPLIT, start, bytes, false);
}

void tables_fold(struct address_space *space, uint64_t address) {
  uint64_t start = round_down(address, RUN_BYTES);
  pte_t *descriptors = walk(space, start, LAST_LEVEL), first = page_table_read_run(descriptors);
  for (unsigned i = 0; i < RUN_PAGES; i++) first |= descriptors[i] & PTE_SOFT_DIRTY;
  store(descriptors, RUN_BYTES, pte_with_bytes(first, RUN_BYTES) & ~PTE_AGED);
  flush_translation(space, SHOOTDOWN_COLLAPSE, start, RUN_BYTES, false);
}

bool tables_are_vacant(const struct address_space *space, uint64_t start, uint64_t bytes) {
  pte_t entry = *walk(space, start, BLOCK_LEVEL);
  if (bytes == BLOCK_BYTES || !pte_is_table(entry)) return !entry;
  return are_zero(walk(space, start, LAST_LEVEL), page_of(bytes), 0);
}

/* [start, end) lies within what `table` serves. */
static void free_unneeded_in(struct address_space *space, uint64_t table, unsigned level, uint64_t start,
                             uint64_t end) {
  uint64_t reach = BIT(table_shift(level));
  for (uint64_t base = round_down(start, reach); base < end; base += reach) {
    pte_t *entry = entry_at(space, table, base, level);
    if (!pte_is_table(*entry)) continue;
    uint64_t from = max_u64(base, start);
    if (level < BLOCK_LEVEL)
      free_unneeded_in(space, pte_frame(*entry), level + 1, from, min_u64(base + reach, end));
    if (mappings_first_in(space, base, base + reach)) continue;
    free_table(space, pte_frame(*entry));
    *entry = 0;
    flush_table(space, SHOOTDOWN_UNMAP, from);
  }
}

void tables_free_unneeded(struct address_space *space, uint64_t start, uint64_t end) {
  if (memory_is_linux(space->memory) && start < end) free_unneeded_in(space, space->base.root, 0, start, end);
}

static const pte_t *next_in(const struct address_space *space, uint64_t table, unsigned level,
                            uint64_t *address, uint64_t end) {
  unsigned shift = table_shift(level);
  uint64_t at = *address;
  for (unsigned index = table_index(at, level); index < TABLE_ENTRIES && at < end; index++) {
    const pte_t *found = entry_at(space, table, at, level);
    if (level < LAST_LEVEL && pte_is_table(*found))
      found = next_in(space, pte_frame(*found), level + 1, &at, end);
    if (found && *found) {
      *address = at;
      return found;
    }
    at = ((at >> shift) + 1) << shift;
  }
  return NULL;
}

bool tables_step(const struct address_space *space, struct translation *at, uint64_t end) {
  at->address = at->next;
  const pte_t *descriptor = next_in(space, space->base.root, 0, &at->address, min_u64(end, SPACE_END));
  if (!descriptor) return false;
  at->pte = view(descriptor, at->address);
  at->next = round_up(at->address + 1, pte_bytes(at->pte));
  return true;
}

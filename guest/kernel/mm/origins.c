#include "guest/kernel/mm/origins.h"

#include "guest/kernel/mm/mappings.h"
#include "guest/kernel/mm/tables.h"

#include <search.h>
#include <string.h>
#include <sys/mman.h>

struct origin {
  size_t count;
  struct code_location callers[MAPPING_CALLERS];
};

static int compare_origins(const void *left, const void *right) {
  return memcmp(left, right, sizeof(struct origin));
}

/* Reads a word without faulting or setting Access: looking must not change the run. 0 if it is absent. */
static uint64_t peek(const struct address_space *space, uint64_t address) {
  pte_t pte = tables_read(space, address_untagged(address));
  if (!pte_valid(pte) || address % sizeof(uint64_t)) return 0;
  return *(uint64_t *)ram_at(space->memory->ram, pte_translate(pte, address));
}

static void add_caller(const struct address_space *space, struct origin *origin, uint64_t address) {
  address &= SPACE_END - 1; /* a return address may be signed */
  const struct mapping *code = mappings_at(space, address);
  if (!code || !(code->protection & PROT_EXEC)) return;
  if (origin->count && origin->callers[origin->count - 1].address == address) return;
  origin->callers[origin->count++] = space_locate(space, address);
}

/* A frame record is two words: the caller's record, and the return address. */
static const struct origin *trace_back(struct address_space *space, const struct call_site *caller) {
  struct origin origin = {0};
  add_caller(space, &origin, caller->pc);
  add_caller(space, &origin, caller->link);
  uint64_t record = caller->frame;
  for (unsigned depth = 2; record && depth < MAPPING_CALLERS; depth++, record = peek(space, record))
    add_caller(space, &origin, peek(space, record + sizeof(uint64_t)));
  struct origin **kept = tsearch(&origin, &space->memory->origins, compare_origins);
  if (kept && *kept == &origin) *kept = memcpy(xcalloc(1, sizeof origin), &origin, sizeof origin);
  return kept ? *kept : NULL;
}

static void insert(struct address_space *space, uint64_t start, uint64_t end, const struct origin *origin) {
  if (origin && start < end)
    mapping_tree_insert(&space->origins, &(struct mapping){.start = start, .end = end, .origin = origin});
}

void origins_forget(struct address_space *space, uint64_t start, uint64_t end) {
  mapping_tree_cut(&space->origins, start, end);
}

void origins_note(struct address_space *space, uint64_t start, uint64_t end, const struct call_site *caller) {
  origins_forget(space, start, end);
  if (caller) insert(space, start, end, trace_back(space, caller));
}

void origins_move(struct address_space *space, uint64_t from, uint64_t start, uint64_t end) {
  const struct mapping *found = mapping_tree_above(&space->origins, from);
  const struct origin *origin = found && found->start <= from ? found->origin : NULL;
  origins_forget(space, start, end);
  insert(space, start, end, origin);
}

void origins_copy(const struct address_space *parent, struct address_space *child, uint64_t start,
                  uint64_t end) {
  for (const struct mapping *range = mapping_tree_above(&parent->origins, start); range && range->start < end;
       range = mapping_tree_above(&parent->origins, range->end))
    insert(child, max_u64(range->start, start), min_u64(range->end, end), range->origin);
}

void origins_narrow(const struct address_space *space, uint64_t address, struct data_location *location) {
  const struct mapping *range = mapping_tree_above(&space->origins, address);
  if (!range || range->start > address) return;
  location->start = max_u64(location->start, range->start);
  location->end = min_u64(location->end, range->end);
  location->callers = range->origin->callers;
  location->caller_count = range->origin->count;
}

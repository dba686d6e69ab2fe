/* The life of an address space, and what others may ask about it. */
#include "guest/kernel/mm/backing.h"
#include "guest/kernel/mm/huge.h"
#include "guest/kernel/mm/mappings.h"
#include "guest/kernel/mm/origins.h"
#include "guest/kernel/mm/reclaim.h"
#include "guest/kernel/mm/tables.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct address_space *space_create(struct memory *memory) {
  bool has_asid = memory->freed_asids.count || memory->highest_asid < UINT16_MAX;
  if (!has_asid || !reclaim_reserve(memory, 1)) return NULL;
  struct address_space *space = xcalloc(1, sizeof *space);
  space->memory = memory;
  space->references = 1;
  space->id = ++memory->last_id;
  space->base.asid = memory->freed_asids.count ? free_list_pop(&memory->freed_asids) : ++memory->highest_asid;
  space->base.root = tables_take_frame(space);
  space->image.mappings_top = SPACE_END - SPACE_STACK_ROOM;
  space->limits = (struct space_limits){SPACE_DEFAULT_STACK_LIMIT, UINT64_MAX, UINT64_MAX, UINT64_MAX};
  TAILQ_INSERT_TAIL(&memory->spaces, space, link);
  return space;
}

struct address_space *space_create_for_trace(struct memory *memory) {
  struct address_space *space = space_create(memory);
  if (space)
    mappings_set(space, &(struct mapping){.end = SPACE_END,
                                          .protection = PROT_READ | PROT_WRITE | PROT_EXEC,
                                          .flags = MAPPING_HAS_CONTENTS});
  return space;
}

struct address_space *space_retain(struct address_space *space) {
  space->references++;
  return space;
}

void space_release(struct address_space *space) {
  if (!space || --space->references) return;
  struct memory *memory = space->memory;
  mappings_remove(space, 0, SPACE_END);
  flush_address_space(space, SHOOTDOWN_EXIT);
  memory_free_frames(memory, space->base.root, PAGE_BYTES);
  free(space->spare_tables.numbers);
  free_list_push(&memory->freed_asids, space->base.asid);
  TAILQ_REMOVE(&memory->spaces, space, link);
  free(space);
}

struct translation_base space_translation_base(const struct address_space *space) {
  return space->base;
}
struct memory *space_memory(const struct address_space *space) {
  return space->memory;
}
struct space_image *space_image(struct address_space *space) {
  return &space->image;
}
struct space_usage space_usage(const struct address_space *space) {
  return space->usage;
}
void space_set_stack_limit(struct address_space *space, uint64_t bytes) { space->limits.stack = bytes; }
void space_set_limits(struct address_space *space, const struct space_limits *limits) {
  space->limits = *limits;
}
void space_disable_huge_pages(struct address_space *space, bool disabled) {
  space->huge_pages_disabled = disabled;
  collapse_after_change(space, 0, SPACE_END);
}
bool space_huge_pages_disabled(const struct address_space *space) { return space->huge_pages_disabled; }
void space_accept_tags(struct address_space *space, bool accepted) { space->accepts_tags = accepted; }

const char *space_program(const struct address_space *space, uint64_t *load_bias) {
  if (load_bias) *load_bias = space->image.load_bias;
  return space->image.program;
}

static const char *file_name(const struct mapping *mapping) {
  return mapping && mapping->backing && backing_is_file(mapping->backing) ? mapping->name : NULL;
}

struct code_location space_locate(const struct address_space *space, uint64_t address) {
  const struct mapping *mapping = mappings_at(space, address);
  const char *object = file_name(mapping);
  return (struct code_location){address, object, object ? mapping_offset_at(mapping, address) : 0};
}

static enum data_kind kind_of(const struct mapping *mapping) {
  if (file_name(mapping)) return DATA_FILE;
  if (mapping->flags & MAPPING_GROWS_DOWN) return DATA_STACK;
  return mapping->name && !strcmp(mapping->name, "[heap]") ? DATA_HEAP : DATA_ANONYMOUS;
}

struct data_location space_locate_data(const struct address_space *space, uint64_t address) {
  const struct mapping *mapping = mappings_at(space, address);
  if (!mapping) return (struct data_location){.kind = DATA_UNMAPPED};
  struct data_location location = {
      .kind = kind_of(mapping), .start = mapping->start, .end = mapping->end, .object = file_name(mapping)};
  if (location.kind == DATA_FILE) location.offset = mapping->offset;
  if (location.kind == DATA_ANONYMOUS) origins_narrow(space, address, &location);
  return location;
}

/* Linux looks a shared futex's page up, and refuses anonymous memory that could never change. */
int space_futex_key(const struct address_space *space, uint64_t address, bool private,
                    struct futex_key *key) {
  address = space_user_address(space, address);
  *key = (struct futex_key){space->id, address};
  if (private) return address < SPACE_END ? 0 : -EFAULT;
  const struct mapping *mapping = mappings_at(space, address);
  if (!mapping || !(mapping->protection & (mapping->backing ? PROT_READ | PROT_WRITE : PROT_WRITE)))
    return -EFAULT;
  if (mapping->backing && mapping->flags & MAPPING_SHARED)
    *key = (struct futex_key){mapping->backing->id, mapping_offset_at(mapping, address)};
  else key->offset |= 1; /* no word's address, so that private calls miss it */
  return 0;
}

/* Editing an address space's mappings. Neighbours that are alike are always merged. */
#pragma once

#include "guest/kernel/mm/state.h"

#include <sys/mman.h>

/* vm.max_map_count, as current distributions set it. */
enum { MAX_MAPPINGS = 1 << 20 };

/* The first mapping that overlaps [start, end), or NULL. It lasts until the mappings next change. */
const struct mapping *mappings_first_in(const struct address_space *space, uint64_t start, uint64_t end);
const struct mapping *mappings_at(const struct address_space *space, uint64_t address);

/* Copies out the part of the first mapping that lies in [start, end). False if there is none. */
bool mappings_piece(const struct address_space *space, uint64_t start, uint64_t end, struct mapping *piece);

/* A loop over the parts of the mappings that lie in a range. Its body may change the mappings. */
#define FOR_EACH_PIECE(piece, space, from, to) \
  for (struct mapping piece = {.end = (from)}; mappings_piece(space, (piece).end, to, &(piece));)

/* The first address of a range that is in no mapping, or else its end. */
uint64_t mappings_first_hole(const struct address_space *space, uint64_t start, uint64_t end);

static inline bool mappings_cover(const struct address_space *space, uint64_t start, uint64_t end) {
  return mappings_first_hole(space, start, end) == end;
}

/* Where `length` free bytes are, for a mapping like this one: at the hint if they are free there. 0 if
 * nowhere. */
uint64_t mappings_find_room(const struct address_space *space, const struct mapping *like, uint64_t hint,
                            uint64_t length);

/* Whether the resource limits allow so many more bytes of such a mapping: 0, -ENOMEM, or -EAGAIN if too much
 * would be locked. */
int mappings_check_growth(const struct address_space *space, const struct mapping *like, uint64_t bytes);

/* How many bytes of a range are in mappings that have all these flags. */
uint64_t mappings_bytes_in(const struct address_space *space, uint64_t start, uint64_t end, unsigned flags);

/* Puts a mapping in place of whatever describes its range, and retains its backing. Pages are left
 * alone, except that a huge one is split if an end of the mapping falls inside it. */
void mappings_set(struct address_space *space, const struct mapping *mapping);

/* Removes a range's mappings, and unmaps its pages. */
void mappings_remove(struct address_space *space, uint64_t start, uint64_t end);

/* Unmaps the pages alone. */
void mappings_empty(struct address_space *space, uint64_t start, uint64_t end);

void mappings_change_flags(struct address_space *space, uint64_t start, uint64_t end, unsigned flags,
                           bool on);

/* Checks a range that is to be mapped or unmapped, and stores its end, rounded up. Returns 0, -EINVAL if it
 * does not start a page, or -ENOMEM if it runs past the address space. */
int mappings_check_range(uint64_t address, uint64_t length, uint64_t *end);

/* Rounds a range's end up, for the calls that act on what is mapped and only then complain of the rest. False
 * if it wraps round. */
static inline bool mappings_end_of(uint64_t address, uint64_t length, uint64_t *end) {
  *end = address + page_ceil(length);
  return *end >= address && page_ceil(length) >= length;
}

/* What RLIMIT_DATA counts. */
static inline bool mapping_is_data(const struct mapping *mapping) {
  return mapping->protection & PROT_WRITE && !(mapping->flags & (MAPPING_SHARED | MAPPING_GROWS_DOWN));
}

static inline uint64_t mapping_offset_at(const struct mapping *mapping, uint64_t address) {
  return mapping->backing ? mapping->offset + (address - mapping->start) : 0;
}

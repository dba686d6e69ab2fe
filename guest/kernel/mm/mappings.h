/* Editing an address space's mappings. Neighbours that are alike are always merged. */
#pragma once

#include "guest/kernel/mm/state.h"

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

bool mappings_cover(const struct address_space *space, uint64_t start, uint64_t end);

/* Where `length` free bytes are: at the hint if they are free there. 0 if nowhere. */
uint64_t mappings_find_room(const struct address_space *space, uint64_t hint, uint64_t length);

/* Puts a mapping in place of whatever describes its range, and retains its backing. Pages are left alone. */
void mappings_set(struct address_space *space, const struct mapping *mapping);

/* Removes a range's mappings, and unmaps its pages. */
void mappings_remove(struct address_space *space, uint64_t start, uint64_t end);

void mappings_change_flags(struct address_space *space, uint64_t start, uint64_t end, unsigned flags,
                           bool on);

/* Checks a range as most system calls do, and stores its end, rounded up. Returns 0, -EINVAL if it does not
 * start a page, or -ENOMEM if it runs past the address space. */
int mappings_check_range(uint64_t address, uint64_t length, uint64_t *end);

static inline uint64_t mapping_offset_at(const struct mapping *mapping, uint64_t address) {
  return mapping->backing ? mapping->offset + (address - mapping->start) : 0;
}

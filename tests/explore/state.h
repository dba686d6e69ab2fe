/* A world's whole state, packed so that two worlds that must behave alike have equal bytes.
 *
 * Frames are named by their use and not their number: a page that moves is in the same state as before,
 * except that cached copies of its old frame have become stale. That is what makes the states finite. */
#pragma once

#include "tests/explore/world.h"

enum { STATE_BYTES = 56 };

struct state {
  uint8_t bytes[STATE_BYTES];
};

struct state state_save(struct world *world);
void state_restore(struct world *world, struct state state);

/* A world's whole state, packed so that two worlds that must behave alike have equal bytes.
 *
 * A page that moves gets a new frame each time, so frame numbers would make the states endless. A saved state
 * therefore records what a frame is used for, and not its number. After a move the page is in the same state
 * as before, except that cached copies of its old frame have become stale. */
#pragma once

#include "tests/explore/world.h"

enum { STATE_BYTES = 96 };

struct state {
  uint8_t bytes[STATE_BYTES];
};

struct state state_save(struct world *world);
void state_restore(struct world *world, struct state *state);

/* The paper's 32 KB L1i, and which blocks it held together.
 *
 * Which loads are problem loads is known only when the run ends, so the L1i's fills are kept until then, in
 * stretches that each begin with all that it held. When the room is used up every second stretch is dropped,
 * so memory is bounded and a long run is sampled evenly. */
#pragma once

#include "lib/assoc.h"

enum { STRETCH_FILLS = 4096, HISTORY_STRETCHES = 256 };

struct stretch;

struct l1i_history {
  struct assoc blocks;
  struct stretch *kept[HISTORY_STRETCHES];
  size_t kept_count;
  struct stretch *open; /* the one being written, or NULL if this one is passed over */
  uint64_t stretches;   /* begun so far */
  uint32_t fills_left;  /* before the next begins */
  uint64_t stride;      /* one stretch in this many is kept */
};

void l1i_history_init(struct l1i_history *history);
void l1i_history_free(struct l1i_history *history);

/* Fetches a block, numbered so that its low six bits are its place in a page. Returns whether it missed. */
bool l1i_history_fetch(struct l1i_history *history, uint32_t block, bool measuring);

/* Call it when measuring starts, since the blocks have changed unrecorded. */
void l1i_history_resume(struct l1i_history *history);

/* The greatest total weight that the L1i held at once. `weights` is indexed by block. */
uint64_t l1i_history_peak(const struct l1i_history *history, const uint8_t *weights);

/* The share of the history that was kept, from 0 to 1. */
double l1i_history_coverage(const struct l1i_history *history);

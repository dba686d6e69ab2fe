#include "emu/cpu/code_ledger.h"

#include <stdlib.h>

enum {
  /* Blocks overlap and come in two kinds, so an instruction may be live in several. What a frame gets beyond
   * this has been patched by the guest, or mapped at ever new addresses. */
  MOST_LIVE_IN_A_FRAME = 8 * PAGE_BYTES / sizeof(uint32_t),
  TOLERATED_WASTE = 100000, /* instructions */
};

void code_ledger_init(struct code_ledger *ledger, const struct ram *ram) {
  uint64_t frames = page_of(ram->size);
  *ledger = (struct code_ledger){.by_frame = xcalloc(frames, sizeof *ledger->by_frame), .frames = frames};
}

void code_ledger_free(struct code_ledger *ledger) {
  free(ledger->by_frame);
  ledger->by_frame = NULL;
}

void code_ledger_add(struct code_ledger *ledger, uint64_t frame, unsigned instructions) {
  assert(page_of(frame) < ledger->frames);
  uint16_t *held = &ledger->by_frame[page_of(frame)];
  unsigned live = min_u64(instructions, MOST_LIVE_IN_A_FRAME - *held);
  *held += live;
  ledger->live += live;
  ledger->wasted += instructions - live;
}

void code_ledger_drop(struct code_ledger *ledger, uint64_t frame) {
  uint16_t *held = &ledger->by_frame[page_of(frame)];
  ledger->live -= *held;
  ledger->wasted += *held;
  *held = 0;
}

bool code_ledger_is_wasteful(const struct code_ledger *ledger) {
  return ledger->wasted > max_u64(TOLERATED_WASTE, ledger->live);
}

/* An account of the code that Unicorn has translated, by physical frame. Unicorn never reuses the space of a
 * stale translation, so the ledger also tells when most of its buffer is waste. */
#pragma once

#include "mmu/ram.h"

struct code_ledger {
  uint16_t *by_frame; /* instructions that count as live */
  uint64_t frames;
  uint64_t live, wasted;
};

void code_ledger_init(struct code_ledger *ledger, const struct ram *ram);
void code_ledger_free(struct code_ledger *ledger);

void code_ledger_add(struct code_ledger *ledger, uint64_t frame, unsigned instructions);
void code_ledger_drop(struct code_ledger *ledger, uint64_t frame);

static inline bool code_ledger_holds(const struct code_ledger *ledger, uint64_t frame) {
  return ledger->by_frame[page_of(frame)];
}

/* Whether starting afresh would give much memory back, for no more work than has been wasted already. */
bool code_ledger_is_wasteful(const struct code_ledger *ledger);

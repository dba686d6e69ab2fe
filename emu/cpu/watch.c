#include "emu/cpu/watch.h"

#include "emu/cpu/min_max.h"

static const uint32_t MRS_RNDR = 0xd53b2400, MRS_RNDRRS = 0xd53b2420;

bool watch_wants(uint32_t word) {
  uint32_t without_target = word & ~31u;
  return min_max_is_narrow(word) || without_target == MRS_RNDR || without_target == MRS_RNDRRS;
}

bool watch_note_block(struct watch *watch, uint64_t pc, const uint32_t *words, unsigned count) {
  bool found = false;
  for (unsigned i = 0; i < count; i++)
    if (watch_wants(words[i])) found = watch->suspects[watch_slot(pc + i * sizeof *words)] = true;
  return found;
}

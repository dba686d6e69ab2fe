#include "emu/cpu/min_max.h"

#include "emu/decode/fields.h"

#include <string.h>

static unsigned size_of(uint32_t word) { return 1 << bits(word, 31, 30); }

bool min_max_address(uint32_t word, const struct registers *registers, uint64_t *address) {
  *address = rn(word) == 31 ? registers->sp : registers->x[rn(word)];
  return *address % size_of(word) == 0;
}

void min_max_emulate(uint32_t word, struct registers *registers, void *cell) {
  uint64_t old = 0, operand = rm(word) == 31 ? 0 : registers->x[rm(word)];
  memcpy(&old, cell, size_of(word));
  /* At the top of 64 bits, and with the sign flipped if there is one, both compare as unsigned. */
  unsigned shift = 64 - 8 * size_of(word);
  uint64_t sign = bit(word, 13) ? 0 : BIT(63);
  bool operand_is_less = (operand << shift ^ sign) < (old << shift ^ sign), wants_least = bit(word, 12);
  if (operand_is_less == wants_least) memcpy(cell, &operand, size_of(word));
  if (rd(word) != 31) registers->x[rd(word)] = old;
  registers->pc += sizeof word;
}

#include "emu/decode/fields.h"

static void list_add(uint8_t *list, unsigned capacity, uint8_t number) {
  if (number == NO_REGISTER) return;
  unsigned at = 0;
  while (at < capacity && list[at] != NO_REGISTER && list[at] != number) at++;
  assert(at < capacity);
  list[at] = number;
}

void reads(struct decoded *decoded, uint8_t number) {
  list_add(decoded->operation.sources, MAX_SOURCES, number);
}

void writes(struct decoded *decoded, uint8_t number) {
  list_add(decoded->operation.destinations, MAX_DESTINATIONS, number);
}

void accesses(struct decoded *decoded, enum memory_use use, unsigned size, uint8_t base, uint8_t index) {
  decoded->memory = (struct addressing){.use = use, .size = size, .base = base, .index = index};
  reads(decoded, base);
  reads(decoded, index);
  struct operation *operation = &decoded->operation;
  while (operation->sources[operation->address_sources] != NO_REGISTER) operation->address_sources++;
}

struct decoded decode_a64(uint32_t word) {
  struct decoded decoded = {0};
  switch (bits(word, 28, 25)) {
  case 0x8:
  case 0x9: decode_integer_immediate(&decoded, word); break;
  case 0x5:
  case 0xd: decode_integer_register(&decoded, word); break;
  case 0xa:
  case 0xb: decode_branch_or_system(&decoded, word); break;
  case 0x4:
  case 0x6:
  case 0xc:
  case 0xe: decode_load_store(&decoded, word); break;
  case 0x7: decode_simd(&decoded, word); break;
  case 0xf: (bit(word, 30) ? decode_simd : decode_float)(&decoded, word); break;
  default: break; /* SVE, and unallocated */
  }
  return decoded;
}

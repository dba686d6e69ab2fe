/* Any word decodes, to lists and an access that the hook and the core can use unchecked. */
#include "emu/decode/decode.h"
#include "tests/fuzz/support.h"

#include <string.h>

static void check_list(const uint8_t *list, size_t length) {
  for (size_t i = 0; i < length; i++) {
    assert(list[i] <= REGISTER_FLAGS);
    if (list[i] != NO_REGISTER) assert(!memchr(list, NO_REGISTER, i) && !memchr(list, list[i], i));
  }
}

static void check_access(const struct decoded *decoded, uint64_t base, uint64_t index) {
  const struct addressing *memory = &decoded->memory;
  const struct operation *operation = &decoded->operation;
  assert(memory->size >= 1 && memory->size <= 64);
  assert(memory->base <= REGISTER_SP && memory->index < REGISTER_SP);
  assert(!memory->base || memchr(operation->sources, memory->base, operation->address_sources));
  assert(!memory->index || memchr(operation->sources, memory->index, operation->address_sources));
  assert(!operation->written_back || memchr(operation->destinations, memory->base, MAX_DESTINATIONS));
  assert(operation->branch_kind == BRANCH_NONE);
  assert(decode_address(memory, base, index) < BIT(56));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  struct __attribute__((packed)) {
    uint32_t word;
    uint64_t base, index;
  } input = {0};
  memcpy(&input, data, min_u64(size, sizeof input));
  struct decoded decoded = decode_a64(input.word);
  check_list(decoded.operation.sources, MAX_SOURCES);
  check_list(decoded.operation.destinations, MAX_DESTINATIONS);
  assert(decoded.operation.latency_class < LATENCY_CLASSES);
  if (decoded.memory.use) check_access(&decoded, input.base, input.index);
  else assert(!decoded.operation.address_sources && !decoded.operation.written_back);
  return 0;
}

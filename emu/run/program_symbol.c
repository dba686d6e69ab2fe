#include "emu/run/program_symbol.h"

#include "emu/symbols/symbols.h"

bool program_symbol_find(struct symbols *symbols, const struct address_space *space, const char *option,
                         const char *name, uint64_t *start, uint64_t *end, struct error *error) {
  uint64_t load_bias = 0, elf_address = 0, size = 0;
  const char *program = space_program(space, &load_bias);
  if (!program)
    return error_set(error, "%s: a trace has no symbol '%s'; give addresses instead", option, name);
  if (!symbols_find(symbols, program, name, &elf_address, &size))
    return error_set(error,
                     "%s: %s has no symbol '%s'; nm lists those that it has, or give addresses instead",
                     option, program, name);
  *start = elf_address + load_bias;
  *end = *start + max_u64(size, 1);
  return true;
}

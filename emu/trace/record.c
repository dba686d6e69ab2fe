#include "emu/trace/record.h"

#include "emu/decode/decode.h"

#include <string.h>

size_t records_before_flaw(enum trace_format format, const void *records, size_t bytes) {
  size_t size = record_bytes(format), whole = bytes / size, good = 0;
  while (good < whole && !record_flaw(record_view(format, (const char *)records + good * size))) good++;
  return good;
}

/* A number that the decoder leaves free. */
enum { REGISTER_PC = REGISTER_FLAGS + 1 };

/* Turns the decoder's register numbers into a trace's, and back: three pairs change places. */
static uint8_t renumber(uint8_t number) {
  switch (number) {
  case REGISTER_SP: return TRACE_SP;
  case TRACE_SP: return REGISTER_SP;
  case REGISTER_FLAGS: return TRACE_FLAGS;
  case TRACE_FLAGS: return REGISTER_FLAGS;
  case REGISTER_PC: return TRACE_PC;
  case TRACE_PC: return REGISTER_PC;
  default: return number;
  }
}

/* Adds to a packed list, if the register is new to it and there is room. */
static void add_register(uint8_t *list, size_t capacity, uint8_t number) {
  uint8_t *free_place = memchr(list, NO_REGISTER, capacity);
  if (free_place && !memchr(list, number, capacity)) *free_place = number;
}

/* The sorts of register in a list, as a mask. */
enum { USES_SP = 1, USES_FLAGS = 2, USES_PC = 4, USES_OTHER = 8 };

static unsigned sort_of(uint8_t number) {
  switch (number) {
  case NO_REGISTER: return 0;
  case TRACE_SP: return USES_SP;
  case TRACE_FLAGS: return USES_FLAGS;
  case TRACE_PC: return USES_PC;
  default: return USES_OTHER;
  }
}

static unsigned sorts_in(const uint8_t *list, size_t length) {
  unsigned sorts = 0;
  for (size_t i = 0; i < length; i++) sorts |= sort_of(list[i]);
  return sorts;
}

static enum branch_kind kind_of(unsigned reads, unsigned writes) {
  if (!(writes & USES_PC)) return BRANCH_NONE;
  if (reads == 0 || reads == USES_PC) return BRANCH_JUMP;
  if (reads == USES_OTHER) return BRANCH_INDIRECT_JUMP;
  if (writes & reads & USES_SP) {
    if (!(reads & USES_PC)) return BRANCH_RETURN;
    if (!(reads & USES_FLAGS)) return reads & USES_OTHER ? BRANCH_INDIRECT_CALL : BRANCH_CALL;
  }
  return BRANCH_CONDITIONAL; /* ChampSim also predicts any branch that it cannot place as if it were one */
}

struct operation record_operation(union record_registers registers, bool touches_memory) {
  unsigned reads = sorts_in(registers.sources, RECORD_SOURCES);
  unsigned writes = sorts_in(registers.destinations, CLOUDSUITE_DESTINATIONS);
  struct operation operation = {.latency_class = LATENCY_SIMPLE, .branch_kind = kind_of(reads, writes)};
  for (size_t i = 0; i < RECORD_SOURCES; i++)
    add_register(operation.sources, MAX_SOURCES, renumber(registers.sources[i]));
  /* A trace does not say which sources form the address, so an access waits for them all. */
  if (touches_memory) operation.address_sources = strnlen((char *)operation.sources, MAX_SOURCES);

  /* ChampSim's front end follows the stack pointer, so nothing waits for it unless it moves by a register. */
  bool folds_sp = operation.branch_kind != BRANCH_NONE || touches_memory || !(reads & USES_OTHER);
  for (size_t i = 0; i < CLOUDSUITE_DESTINATIONS; i++)
    if (registers.destinations[i] != TRACE_SP || !folds_sp)
      add_register(operation.destinations, MAX_DESTINATIONS, renumber(registers.destinations[i]));
  return operation;
}

/* For each kind: the registers that spell it, and the sorts of source that it can have and stay that kind. */
static const struct {
  struct trace_record spelling;
  unsigned may_read;
} kinds[] = {
    [BRANCH_NONE] = {{0}, USES_SP | USES_FLAGS | USES_PC | USES_OTHER},
    [BRANCH_JUMP] = {{.destinations = {TRACE_PC}}, USES_PC},
    [BRANCH_CONDITIONAL] = {{.destinations = {TRACE_PC}, .sources = {TRACE_PC}}, USES_FLAGS | USES_OTHER},
    [BRANCH_INDIRECT_JUMP] = {{.destinations = {TRACE_PC}}, USES_OTHER},
    [BRANCH_CALL] = {{.destinations = {TRACE_PC, TRACE_SP}, .sources = {TRACE_PC, TRACE_SP}}, 0},
    [BRANCH_INDIRECT_CALL] = {{.destinations = {TRACE_PC, TRACE_SP}, .sources = {TRACE_PC, TRACE_SP}},
                              USES_OTHER},
    [BRANCH_RETURN] = {{.destinations = {TRACE_PC, TRACE_SP}, .sources = {TRACE_SP}}, USES_OTHER},
};

struct trace_record record_for_operation(const struct operation *operation, bool loads) {
  struct trace_record record = kinds[operation->branch_kind].spelling;
  record.is_branch = operation->branch_kind != BRANCH_NONE;
  for (size_t i = 0; i < MAX_SOURCES && operation->sources[i]; i++) {
    uint8_t source = renumber(operation->sources[i]);
    if (sort_of(source) & kinds[operation->branch_kind].may_read)
      add_register(record.sources, RECORD_SOURCES, source);
  }
  if (record.is_branch) {
    /* CBZ XZR reads nothing, and would be taken for a jump. */
    if (operation->branch_kind == BRANCH_CONDITIONAL && !record.sources[1]) record.sources[1] = TRACE_FLAGS;
    return record;
  }

  for (size_t i = 0; i < MAX_DESTINATIONS && operation->destinations[i]; i++)
    if (operation->destinations[i] != operation->written_back)
      add_register(record.destinations, RECORD_DESTINATIONS, renumber(operation->destinations[i]));
  /* In ChampSim a load's results all wait for memory. Naming its updated base would turn every walk along an
   * array into a pointer chase; leaving it out loses one cycle of an addition. */
  if (!loads) add_register(record.destinations, RECORD_DESTINATIONS, renumber(operation->written_back));
  return record;
}

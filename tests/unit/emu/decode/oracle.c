#include "tests/unit/emu/decode/oracle.h"

#include <stdlib.h>
#include <string.h>
#include <unicorn/unicorn.h>

enum { MEMORY_BYTES = 5 << 20, CODE = 3 << 20, CODE_BYTES = 1 << 20, SLOT_BYTES = 16 };
enum { TRAP_UNDEFINED = 1, TRAP_DATA_ABORT = 4 };

struct oracle {
  uc_engine *engine;
  uint8_t *memory, *original;
  uint64_t slot;
  uint32_t word;
  struct outcome outcome;
};

static void on_access(uc_engine *engine, uc_mem_type type, uint64_t address, int size, int64_t value,
                      void *context) {
  (void)engine;
  struct outcome *outcome = context;
  outcome->first = min_u64(outcome->first, address);
  outcome->end = max_u64(outcome->end, address + size);
  *(type == UC_MEM_WRITE ? &outcome->wrote : &outcome->read) = true;
  if (type == UC_MEM_WRITE)
    outcome->stores = random_mix(outcome->stores + address) + ((uint64_t)value << (64 - 8 * size));
}

static void on_trap(uc_engine *engine, uint32_t trap, void *context) {
  struct outcome *outcome = context;
  outcome->undefined = trap == TRAP_UNDEFINED;
  outcome->faulted = trap == TRAP_DATA_ABORT;
  uc_emu_stop(engine);
}

struct oracle *oracle_create(void) {
  struct oracle *oracle = xcalloc(1, sizeof *oracle);
  oracle->memory = aligned_alloc(4096, MEMORY_BYTES);
  oracle->original = xcalloc(1, MEMORY_BYTES);
  for (size_t i = 0; i < CODE / 8; i++) ((uint64_t *)oracle->original)[i] = random_mix(i);
  memcpy(oracle->memory, oracle->original, MEMORY_BYTES);
  oracle->slot = CODE;
  uc_hook handle;
  uc_open(UC_ARCH_ARM64, UC_MODE_ARM, &oracle->engine);
  uc_ctl_set_cpu_model(oracle->engine, UC_CPU_ARM64_MAX);
  uc_ctl_exits_enable(oracle->engine);
  uc_mem_map_ptr(oracle->engine, 0, MEMORY_BYTES, UC_PROT_ALL, oracle->memory);
  uc_reg_write(oracle->engine, UC_ARM64_REG_CPACR_EL1, &(uint64_t){3 << 20});
  /* Unlike UC_HOOK_MEM_READ, this one is not repeated for the parts of a load that crosses a page. */
  uc_hook_add(oracle->engine, &handle, UC_HOOK_MEM_READ_AFTER, on_access, &oracle->outcome, 1, 0);
  uc_hook_add(oracle->engine, &handle, UC_HOOK_MEM_WRITE, on_access, &oracle->outcome, 1, 0);
  uc_hook_add(oracle->engine, &handle, UC_HOOK_INTR, on_trap, &oracle->outcome, 1, 0);
  return oracle;
}

void oracle_destroy(struct oracle *oracle) {
  uc_close(oracle->engine);
  free(oracle->memory);
  free(oracle->original);
  free(oracle);
}

/* Unicorn's translator aborts on the unallocated words of two half-precision groups. */
static bool aborts_unicorn(uint32_t word) {
  unsigned u_and_a = (word >> 28 & 2) | (word >> 23 & 1);
  if ((word & 0x9f60c400) == 0x0e400400) { /* three same */
    static const uint8_t allocated[] = {0xdf, 0xc7, 0xfd, 0x75};
    return !(allocated[u_and_a] >> (word >> 11 & 7) & 1);
  }
  if ((word & 0x8f7e0c00) == 0x0e780800) { /* two registers, vector and scalar */
    static const uint32_t allocated[2][4] = {{0x3f000000, 0x2f00f000, 0x3f000000, 0xae00b000},
                                             {0x3c000000, 0xac007000, 0x3c000000, 0x2c003000}};
    return !(allocated[word >> 28 & 1][u_and_a] >> (word >> 12 & 31) & 1);
  }
  return false;
}

uint32_t oracle_pick_word(const struct form *form, struct random *random) {
  static const unsigned register_fields[] = {0, 5, 10, 16};
  uint32_t word = random_next(random);
  if (random_below(random, 4) == 0) word |= 31 << register_fields[random_below(random, 4)];
  word = (word & ~form->mask) | form->value;
  return aborts_unicorn(word) ? oracle_pick_word(form, random) : word;
}

value_t oracle_pick_value(unsigned number, struct random *random) {
  if (number == REGISTER_FLAGS) return random_next(random) & 0xf0000000;
  value_t value = 0;
  for (int half = number >= REGISTER_V0 ? 2 : 1; half > 0; half--) value = value << 64 | random_next(random);
  return value;
}

struct state oracle_pick_state(uint32_t word, struct random *random) {
  struct state state = {0};
  for (unsigned i = REGISTER_X0; i <= REGISTER_FLAGS; i++) state.registers[i] = oracle_pick_value(i, random);
  bool is_load_or_store = (word & 0x0a000000) == 0x08000000, is_dc_zva = word >> 5 == 0xd50b7420 >> 5;
  if ((word & 0x3b200c00) == 0x38200800) { /* a register offset, whose upper half matters only with bit 13 */
    uint64_t index = random_below(random, 4096) - (word & 0xa000 ? 2048 : 0);
    state.registers[REGISTER_X0 + (word >> 16 & 31)] =
        word & 0x2000 ? index : index ^ random_next(random) << 32;
  }
  if (is_load_or_store || is_dc_zva) {
    uint64_t base = 0x10000 + random_below(random, 0x10000);
    state.registers[REGISTER_X0 + (word >> (is_dc_zva ? 0 : 5) & 31)] =
        random_below(random, 4) ? base & -16 : base;
  }
  return state;
}

uint64_t oracle_load(struct oracle *oracle, uint32_t word) {
  oracle->slot += SLOT_BYTES;
  assert(oracle->slot < CODE + CODE_BYTES);
  oracle->word = word;
  /* The load-exclusive of the same address and size, into the zero register, lets a store-exclusive succeed.
   */
  uint32_t slot[] = {word, 0, word | 0x005f7c1f, 0};
  memcpy(oracle->memory + oracle->slot, slot, sizeof slot);
  uc_ctl_remove_cache(oracle->engine, oracle->slot, oracle->slot + SLOT_BYTES);
  return oracle->slot;
}

static int unicorn_name(unsigned number) {
  static const int last_general[] = {UC_ARM64_REG_X29, UC_ARM64_REG_X30, UC_ARM64_REG_SP};
  if (number == REGISTER_FLAGS) return UC_ARM64_REG_NZCV;
  if (number >= REGISTER_V0) return UC_ARM64_REG_Q0 + number - REGISTER_V0;
  return number < REGISTER_X0 + 29 ? (int)(UC_ARM64_REG_X0 + number - REGISTER_X0)
                                   : last_general[number - REGISTER_X0 - 29];
}

struct outcome oracle_run(struct oracle *oracle, const struct state *state) {
  uc_engine *engine = oracle->engine;
  struct outcome *outcome = &oracle->outcome;
  for (unsigned i = REGISTER_X0; i <= REGISTER_FLAGS; i++)
    uc_reg_write(engine, unicorn_name(i), &state->registers[i]);
  if (oracle_is_store_exclusive(oracle->word)) uc_emu_start(engine, oracle->slot + 8, 0, 0, 1);
  *outcome = (struct outcome){.first = UINT64_MAX};
  uc_err status = uc_emu_start(engine, oracle->slot, 0, 0, 1);
  outcome->faulted |= status && status != UC_ERR_FETCH_UNMAPPED;
  for (unsigned i = REGISTER_X0; i <= REGISTER_FLAGS; i++)
    uc_reg_read(engine, unicorn_name(i), &outcome->state.registers[i]);
  uc_reg_read(engine, UC_ARM64_REG_PC, &outcome->pc);
  if (outcome->wrote && outcome->end <= CODE)
    memcpy(oracle->memory + outcome->first, oracle->original + outcome->first, outcome->end - outcome->first);
  return *outcome;
}

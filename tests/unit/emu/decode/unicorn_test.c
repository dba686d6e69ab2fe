/* The decoder against what Unicorn really does, on random words of every group of encodings. */
#include "tests/unit/emu/decode/oracle.h"
#include "tests/unit/test.h"

#include <string.h>

static const struct form forms[] = {
    {"any load or store", 0x0a000000, 0x08000000},
    {"exclusive, ordered", 0x3f000000, 0x08000000},
    {"CAS, CASP", 0x3f207c00, 0x08207c00},
    {"atomic", 0x3f200c00, 0x38200000},
    {"LDAPR", 0x3ffffc00, 0x38bfc000},
    {"LDAPUR, STLUR", 0x3b200c00, 0x19000000},
    {"LDRAA", 0x3b200400, 0x38200400},
    {"literal", 0x3b000000, 0x18000000},
    {"pair", 0x3a000000, 0x28000000},
    {"unscaled, indexed, unprivileged", 0x3b200000, 0x38000000},
    {"register offset", 0x3b200c00, 0x38200800},
    {"unsigned offset", 0x3b000000, 0x39000000},
    {"multiple structures", 0xbfbf0000, 0x0c000000},
    {"multiple structures, post-index", 0xbf800000, 0x0c800000},
    {"single structure", 0xbf9f0000, 0x0d000000},
    {"single structure, post-index", 0xbf800000, 0x0d800000},
    {"DC ZVA", 0xffffffe0, 0xd50b7420},
    {"integer immediate", 0x1c000000, 0x10000000},
    {"integer register", 0x1e000000, 0x0a000000},
    {"conditional compare", 0x3fe00410, 0x3a400000},
    {"conditional select", 0x3fe00800, 0x1a800000},
    {"multiply", 0x7f000000, 0x1b000000},
    {"carry, flags", 0x1fe0d000, 0x1a000000},
    {"one source", 0x7ffec000, 0x5ac00000},
    {"two sources", 0x7fe08000, 0x1ac00000},
    {"branch", 0x7c000000, 0x14000000},
    {"compare or test, and branch", 0x7c000000, 0x34000000},
    {"conditional branch", 0xfe000000, 0x54000000},
    {"branch to register", 0xff9ffc1f, 0xd61f0000},
    {"authenticated branch", 0xfe9ff81f, 0xd61f081f},
    {"MRS and MSR of NZCV", 0xffdfffe0, 0xd51b4200},
    {"CFINV, XAFLAG, AXFLAG", 0xffffff9f, 0xd500401f},
    {"floating point", 0x7e000000, 0x1e000000},
    {"floating point, one source or none", 0xff200c00, 0x1e200000},
    {"floating point, conversion", 0x7f20fc00, 0x1e200000},
    {"SIMD, three registers", 0x9f000000, 0x0e000000},
    {"SIMD, copy and table", 0x9fe08000, 0x0e000000},
    {"SIMD, two registers", 0x9f260c00, 0x0e200800},
    {"SIMD, element and shift", 0x9f000000, 0x0f000000},
    {"SIMD, immediate", 0x9ff80400, 0x0f000400},
    {"scalar SIMD, three registers", 0xdf000000, 0x5e000000},
    {"scalar SIMD, two registers", 0xdf260c00, 0x5e200800},
    {"scalar SIMD, element and shift", 0xdf000000, 0x5f000000},
    {"AES, SHA", 0xefff8c00, 0x4e280800},
    {"SHA-512, SHA-3, SM3, SM4", 0xff000000, 0xce000000},
};

enum { WORDS = 600, ATTEMPTS = 24 };

/* One word under test. */
struct trial {
  struct oracle *oracle;
  struct random random;
  uint32_t word;
  uint64_t pc;
  struct decoded decoded;
};

#define EXPECT(trial, holds) ((holds) ? (void)0 : ck_abort_msg("%08x: %s", (trial)->word, #holds))

static bool lists(const uint8_t *list, size_t length, unsigned number) {
  return memchr(list, number, length);
}

static bool same_results(const struct trial *trial, const struct outcome *a, const struct outcome *b) {
  for (int i = 0; i < MAX_DESTINATIONS; i++) {
    unsigned number = trial->decoded.operation.destinations[i];
    if (a->state.registers[number] != b->state.registers[number]) return false;
  }
  return a->pc == b->pc && a->stores == b->stores && a->first == b->first && a->faulted == b->faulted;
}

static uint64_t address_in(const struct trial *trial, const struct state *state) {
  const struct addressing *memory = &trial->decoded.memory;
  return decode_address(memory, memory->base ? state->registers[memory->base] : trial->pc,
                        state->registers[memory->index]);
}

static void check_access(const struct trial *trial, const struct state *state,
                         const struct outcome *outcome) {
  const struct addressing *memory = &trial->decoded.memory;
  EXPECT(trial, outcome->wrote == (memory->use == MEMORY_STORE || memory->use == MEMORY_ATOMIC));
  /* Unicorn makes a store-exclusive of a compare-and-swap, so it reads too. */
  if (!oracle_is_store_exclusive(trial->word))
    EXPECT(trial, outcome->read == (memory->use == MEMORY_LOAD || memory->use == MEMORY_ATOMIC));
  if (memory->use == MEMORY_NONE) return;
  EXPECT(trial, outcome->first == address_in(trial, state));
  EXPECT(trial, outcome->end - outcome->first == memory->size);
}

/* Only destinations change, and only sources bear on them. */
static void check_registers(struct trial *trial, const struct state *state, const struct outcome *outcome) {
  const struct operation *operation = &trial->decoded.operation;
  struct state other = *state;
  for (unsigned i = REGISTER_X0; i <= REGISTER_FLAGS; i++) {
    if (!lists(operation->destinations, MAX_DESTINATIONS, i))
      EXPECT(trial, outcome->state.registers[i] == state->registers[i]);
    if (!lists(operation->sources, MAX_SOURCES, i)) other.registers[i] = oracle_pick_value(i, &trial->random);
  }
  struct outcome again = oracle_run(trial->oracle, &other);
  EXPECT(trial, same_results(trial, outcome, &again));
  if (operation->branch_kind == BRANCH_NONE) EXPECT(trial, outcome->pc == trial->pc + 4);
}

/* Whether some values show the register to be read, or to be written. Zero is among them, for the sake of
 * branches, divisions and saturating shifts. */
static bool is_seen_in_use(struct trial *trial, unsigned number, bool as_source) {
  for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
    struct state state = oracle_pick_state(trial->word, &trial->random);
    struct outcome outcome = oracle_run(trial->oracle, &state);
    if (!as_source && outcome.state.registers[number] != state.registers[number]) return true;
    state.registers[number] = attempt % 2 ? 0 : oracle_pick_value(number, &trial->random);
    struct outcome changed = oracle_run(trial->oracle, &state);
    if (as_source && !same_results(trial, &outcome, &changed)) return true;
  }
  return false;
}

/* Words that name a register, but which random values cannot show to use it. */
static bool is_degenerate(const struct trial *trial) {
  uint32_t word = trial->word;
  unsigned d = word & 31, n = word >> 5 & 31, m = word >> 16 & 31;
  bool is_cas = (word & 0x3f207c00) == 0x08207c00;
  bool is_prefetch = (word & 0x0a000000) == 0x08000000 && trial->decoded.memory.use == MEMORY_NONE;
  bool is_unconditional =
      lists(trial->decoded.operation.sources, MAX_SOURCES, REGISTER_FLAGS) && (word >> 13 & 7) == 7;
  return d == 31 || n == 31 || m == 31 || d == n || n == m || is_cas || is_prefetch || is_unconditional;
}

static bool lists_an_idle_register(struct trial *trial) {
  const struct operation *operation = &trial->decoded.operation;
  if (is_degenerate(trial)) return false;
  for (int i = 0; i < MAX_SOURCES && operation->sources[i]; i++)
    if (!is_seen_in_use(trial, operation->sources[i], true)) return true;
  for (int i = 0; i < MAX_DESTINATIONS && operation->destinations[i]; i++)
    if (!is_seen_in_use(trial, operation->destinations[i], false)) return true;
  return false;
}

TEST_EACH(the_decoder_agrees_with_unicorn, COUNT_OF(forms)) {
  struct trial trial = {.oracle = oracle_create(), .random = random_stream(1, forms[round].name)};
  unsigned ran = 0, with_idle_registers = 0;
  for (int i = 0; i < WORDS; i++) {
    trial.word = oracle_pick_word(&forms[round], &trial.random);
    trial.decoded = decode_a64(trial.word);
    trial.pc = oracle_load(trial.oracle, trial.word);
    struct state state = oracle_pick_state(trial.word, &trial.random);
    struct outcome outcome = oracle_run(trial.oracle, &state);
    if (outcome.undefined) {
      EXPECT(&trial, trial.decoded.memory.use == MEMORY_NONE && !trial.decoded.operation.branch_kind);
    } else if (address_in(&trial, &state) & trial.decoded.memory.alignment_mask) {
      /* Unicorn lets the ordered ones pass, and a store-exclusive just fails. */
      EXPECT(&trial, outcome.faulted || trial.decoded.memory.use != MEMORY_ATOMIC);
    } else {
      EXPECT(&trial, !outcome.faulted);
      check_access(&trial, &state, &outcome);
      check_registers(&trial, &state, &outcome);
      with_idle_registers += lists_an_idle_register(&trial);
      ran++;
    }
  }
  ck_assert_uint_ge(ran, WORDS / 20);
  /* A few remain, such as EXT #0, a write-back of 0, or CMEQ of values that are never equal. */
  ck_assert_uint_le(with_idle_registers, 1 + ran / 20);
  oracle_destroy(trial.oracle);
}

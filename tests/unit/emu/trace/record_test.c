#include "emu/decode/decode.h"
#include "emu/trace/record.h"
#include "tests/unit/test.h"

#include <string.h>

enum { SP = TRACE_SP, FLAGS = TRACE_FLAGS, PC = TRACE_PC, X = 40, Y = 41 };

static const struct {
  struct trace_record record;
  enum branch_kind kind;
} spellings[] = {
    {{.destinations = {X}, .sources = {PC}}, BRANCH_NONE},
    {{.is_branch = 1, .taken = 1}, BRANCH_NONE},
    {{.destinations = {PC}}, BRANCH_JUMP},
    {{.destinations = {0, PC}, .sources = {0, 0, PC}}, BRANCH_JUMP},
    {{.destinations = {PC}, .sources = {PC, FLAGS}}, BRANCH_CONDITIONAL},
    {{.destinations = {PC}, .sources = {PC, X}}, BRANCH_CONDITIONAL},
    {{.destinations = {PC}, .sources = {X}}, BRANCH_INDIRECT_JUMP},
    {{.destinations = {PC, SP}, .sources = {PC, SP}}, BRANCH_CALL},
    {{.destinations = {SP, PC}, .sources = {X, SP, PC}}, BRANCH_INDIRECT_CALL},
    {{.destinations = {PC, SP}, .sources = {SP}}, BRANCH_RETURN},
    {{.destinations = {PC, SP}, .sources = {SP, X}}, BRANCH_RETURN},
    {{.destinations = {PC}, .sources = {SP}}, BRANCH_CONDITIONAL}, /* no known kind */
};

static struct operation operation_of(const struct trace_record *record) {
  struct record_view view = record_view(TRACE_FORMAT_CHAMPSIM, record);
  return record_operation(view.registers, record_touches_memory(view));
}

TEST_EACH(registers_spell_the_kind_of_branch, COUNT_OF(spellings)) {
  ck_assert_int_eq(operation_of(&spellings[round].record).branch_kind, spellings[round].kind);
}

static bool writes_sp(struct trace_record record) {
  struct operation operation = operation_of(&record);
  return memchr(operation.destinations, REGISTER_SP, MAX_DESTINATIONS);
}

TEST(the_stack_pointer_is_waited_for_only_when_it_moves_by_a_register) {
  ck_assert(writes_sp((struct trace_record){.destinations = {SP}, .sources = {SP, X}}));
  ck_assert(!writes_sp((struct trace_record){.destinations = {SP}, .sources = {SP}}));
  ck_assert(!writes_sp((struct trace_record){.destinations = {SP}, .sources = {SP, X}, .stores = {8}}));
  ck_assert(!writes_sp((struct trace_record){.destinations = {SP, PC}, .sources = {SP, PC, X}}));
}

TEST(an_access_waits_for_all_its_sources) {
  struct operation operation = operation_of(&(struct trace_record){.sources = {0, X, 0, Y}, .loads = {0, 8}});
  ck_assert_uint_eq(operation.address_sources, 2);
  ck_assert_mem_eq(operation.sources, ((uint8_t[MAX_SOURCES]){X, Y}), MAX_SOURCES);
}

TEST(no_two_registers_become_one) {
  bool seen[256] = {false};
  for (unsigned number = 1; number < 256; number++) {
    struct operation operation = operation_of(&(struct trace_record){.sources = {number}});
    ck_assert(operation.sources[0] && !seen[operation.sources[0]]);
    seen[operation.sources[0]] = true;
    ck_assert_uint_eq(record_for_operation(&operation, false).sources[0], number);
  }
}

/* X5, X24 and X25 have the numbers that a trace gives to the stack pointer, the flags and the PC. */
static const struct {
  uint32_t word;
  enum branch_kind kind;
} instructions[] = {
    {0x14000002, BRANCH_JUMP},          /* b */
    {0x54000040, BRANCH_CONDITIONAL},   /* b.eq */
    {0xb4000045, BRANCH_CONDITIONAL},   /* cbz x5 */
    {0xb400005f, BRANCH_CONDITIONAL},   /* cbz xzr */
    {0xd61f00a0, BRANCH_INDIRECT_JUMP}, /* br x5 */
    {0xd61f0300, BRANCH_INDIRECT_JUMP}, /* br x24 */
    {0xd61f0320, BRANCH_INDIRECT_JUMP}, /* br x25 */
    {0x94000002, BRANCH_CALL},          /* bl */
    {0xd63f0320, BRANCH_INDIRECT_CALL}, /* blr x25 */
    {0xd65f03c0, BRANCH_RETURN},        /* ret */
    {0x910004b9, BRANCH_NONE},          /* add x25, x5, #1 */
};

TEST_EACH(a_recorded_instruction_keeps_its_kind, COUNT_OF(instructions)) {
  struct decoded decoded = decode_a64(instructions[round].word);
  struct trace_record record = record_for_operation(&decoded.operation, false);
  ck_assert_int_eq(operation_of(&record).branch_kind, instructions[round].kind);
  ck_assert_int_eq(record.is_branch, instructions[round].kind != BRANCH_NONE);
}

TEST(a_recorded_load_does_not_make_its_base_wait_for_memory) {
  struct decoded load = decode_a64(0xf8408420), store = decode_a64(0xf8008420); /* ldr, str x0, [x1], #8 */
  struct trace_record loading = record_for_operation(&load.operation, true);
  struct trace_record storing = record_for_operation(&store.operation, false);
  ck_assert_mem_eq(loading.destinations, ((uint8_t[]){REGISTER_X0, 0}), 2);
  ck_assert_mem_eq(loading.sources, ((uint8_t[]){REGISTER_X0 + 1, 0}), 2);
  ck_assert_mem_eq(storing.destinations, ((uint8_t[]){REGISTER_X0 + 1, 0}), 2);
}

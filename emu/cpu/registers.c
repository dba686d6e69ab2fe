/* Moves a task's registers into and out of the engine. That happens at every trap and every switch, and the
 * API takes several nanoseconds a register, so most are copied directly. */
#include "emu/cpu/state.h"
#include "emu/decode/decode.h"

#include <string.h>

enum { VECTOR_REGISTERS = 32, SP = REGISTER_SP - REGISTER_X0, SPECIAL_REGISTERS = 4 };

/* Unicorn keeps these in pieces. */
#define SPECIAL_NAMES \
  ((int[]){UC_ARM64_REG_NZCV, UC_ARM64_REG_TPIDR_EL0, UC_ARM64_REG_FPSR, UC_ARM64_REG_FPCR})
#define SPECIAL_PLACES(of) ((void *[]){&(of)->nzcv, &(of)->tpidr, &(of)->fpsr, &(of)->fpcr})

/* Writes a mark through the API, and looks for it. */
static char *find_register(const struct cpu *cpu, int name) {
  const uint64_t mark[2] = {0x0123456789abcd00 + name, 0xfedcba9876543210};
  uc_reg_write(cpu->engine, name, mark);
  size_t bytes = name == UC_ARM64_REG_SP ? sizeof *mark : sizeof mark;
  return memmem(cpu->inside.arm, uc_context_size(cpu->engine), mark, bytes);
}

bool registers_locate(struct cpu *cpu) {
  char *first = find_register(cpu, UC_ARM64_REG_Q0), *second = find_register(cpu, UC_ARM64_REG_Q1);
  if (!first || !second) return false;
  cpu->inside.first_vector = first;
  cpu->inside.vector_stride = second - first;
  return find_register(cpu, UC_ARM64_REG_Q31) == first + (VECTOR_REGISTERS - 1) * (second - first) &&
         find_register(cpu, UC_ARM64_REG_SP) == (char *)&cpu->inside.arm->x[SP];
}

void registers_fetch(struct cpu *cpu, struct registers *registers) {
  const struct arm_state *arm = cpu->inside.arm;
  memcpy(registers->x, arm->x, sizeof registers->x);
  registers->sp = arm->x[SP];
  registers->pc = arm->pc;
  const char *vector = cpu->inside.first_vector;
  const size_t stride = cpu->inside.vector_stride;
  for (unsigned i = 0; i < VECTOR_REGISTERS; i++)
    memcpy(&registers->v[i], vector + i * stride, sizeof *registers->v);
  uc_reg_read_batch(cpu->engine, SPECIAL_NAMES, SPECIAL_PLACES(registers), SPECIAL_REGISTERS);
}

void registers_load(struct cpu *cpu, struct registers *registers) {
  struct arm_state *arm = cpu->inside.arm;
  memcpy(arm->x, registers->x, sizeof registers->x);
  arm->x[SP] = registers->sp;
  char *vector = cpu->inside.first_vector;
  const size_t stride = cpu->inside.vector_stride;
  for (unsigned i = 0; i < VECTOR_REGISTERS; i++)
    memcpy(vector + i * stride, &registers->v[i], sizeof *registers->v);
  uc_reg_write_batch(cpu->engine, SPECIAL_NAMES, SPECIAL_PLACES(registers), SPECIAL_REGISTERS);
}

const uint64_t *cpu_live_registers(const struct cpu *cpu) { return cpu->inside.arm->x; }

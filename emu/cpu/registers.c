/* Moves a task's registers into and out of the engine. */
#include "emu/cpu/state.h"
#include "emu/decode/decode.h"

#include <string.h>

enum { VECTOR_REGISTERS = 32 };

/* Those that are not in struct arm_state, apart from the vectors. */
#define SPECIAL_REGISTERS(X) X(NZCV, nzcv) X(TPIDR_EL0, tpidr) X(FPSR, fpsr) X(FPCR, fpcr)

void registers_fetch(struct cpu *cpu) {
  struct registers *held = &cpu->held;
  const struct arm_state *arm = cpu->inside.arm;
  memcpy(held->x, arm->x, sizeof held->x);
  held->sp = arm->x[REGISTER_SP - REGISTER_X0];
  held->pc = arm->pc;

#define NAME(name, field) UC_ARM64_REG_##name,
#define PLACE(name, field) &held->field,
  int names[] = {[VECTOR_REGISTERS] = SPECIAL_REGISTERS(NAME)};
  void *places[] = {[VECTOR_REGISTERS] = SPECIAL_REGISTERS(PLACE)};
  for (int i = 0; i < VECTOR_REGISTERS; i++) {
    names[i] = UC_ARM64_REG_Q0 + i;
    places[i] = &held->v[i];
  }
  uc_reg_read_batch(cpu->engine, names, places, COUNT_OF(names));
}

/* Unicorn's API is slow, so it is asked to write only those that differ: mostly none. */
void registers_load(struct cpu *cpu, const struct registers *wanted) {
  const struct registers *held = &cpu->held;
  memcpy(cpu->inside.arm->x, wanted->x, sizeof wanted->x);
  cpu->inside.arm->x[REGISTER_SP - REGISTER_X0] = wanted->sp;
#define LOAD(name, field) \
  if (wanted->field != held->field) uc_reg_write(cpu->engine, UC_ARM64_REG_##name, &wanted->field);
  for (int i = 0; i < VECTOR_REGISTERS; i++) LOAD(Q0 + i, v[i])
  SPECIAL_REGISTERS(LOAD)
}

uint64_t cpu_read_register(struct cpu *cpu, unsigned number) {
  return cpu->inside.arm->x[number - REGISTER_X0];
}

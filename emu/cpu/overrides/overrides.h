/* Functions of ours that take the place of Unicorn's internal ones, where its API has no way to be fast or
 * safe.
 *
 * tools/prelink-unicorn arranges this, for each line of this folder that starts with OVERRIDE or BORROW.
 * Either makes Unicorn's own function callable as original_NAME. They have the same parameters in 2.0.1 and
 * in 2.1; a library that lacks one fails to link. */
#pragma once

#include "emu/cpu/state.h"

#if UC_API_MAJOR != 2 || UC_API_MINOR > 1
#error "emu/cpu/overrides/ has been checked against Unicorn 2.0 and 2.1 only"
#endif

#define BORROW(type, name, ...) type original_##name(__VA_ARGS__)
#define OVERRIDE(type, name, ...)  \
  BORROW(type, name, __VA_ARGS__); \
  type name(__VA_ARGS__);          \
  __attribute__((used)) type name(__VA_ARGS__)

/* The CPU that has called into Unicorn, since an override has no context of its own. It is NULL for any other
 * engine, such as a test's, and then every override behaves as the original. */
extern _Thread_local struct cpu *calling_cpu __attribute__((tls_model("initial-exec")));

/* It must be emptied next, and then doubles unless it has more than about this many entries. */
void make_tlb_seem_full(struct cpu *cpu, uint64_t entries);

/* Leaves the generated code at once, from a hook. */
_Noreturn void leave_generated_code(struct cpu *cpu);

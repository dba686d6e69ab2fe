/* Turns the processor's exceptions into demand paging or signals. */
#include "guest/kernel/state.h"

/* Fields of ESR_EL1, which handlers read from the signal frame to tell a write from a read. */
enum { CLASS_SHIFT = 26, CLASS_FETCH_ABORT = 0x20, CLASS_DATA_ABORT = 0x24 };
enum { LONG_INSTRUCTION = 1 << 25, WRITE_NOT_READ = 1 << 6 };
enum { CAUSE_TRANSLATION = 0x07, CAUSE_PERMISSION = 0x0f, CAUSE_ALIGNMENT = 0x21 };

static uint64_t syndrome_of(enum access_kind kind, unsigned cause) {
  uint64_t class = kind == ACCESS_FETCH ? CLASS_FETCH_ABORT : CLASS_DATA_ABORT;
  return class << CLASS_SHIFT | LONG_INSTRUCTION | (kind == ACCESS_STORE ? WRITE_NOT_READ : 0) | cause;
}

static struct fault describe(enum fault_result result, uint64_t address, enum access_kind kind) {
  static const char *const unmapped[] = {[ACCESS_LOAD] = "load from unmapped address",
                                         [ACCESS_STORE] = "store to unmapped address",
                                         [ACCESS_FETCH] = "jump to unmapped address"};
  static const char *const forbidden[] = {[ACCESS_LOAD] = "load from unreadable address",
                                          [ACCESS_STORE] = "store to unwritable address",
                                          [ACCESS_FETCH] = "jump to non-executable address"};
  if (result == FAULT_FORBIDDEN)
    return (struct fault){SIGSEGV, SEGV_ACCERR, address, syndrome_of(kind, CAUSE_PERMISSION),
                          forbidden[kind]};
  uint64_t syndrome = syndrome_of(kind, CAUSE_TRANSLATION);
  if (result == FAULT_UNMAPPED)
    return (struct fault){SIGSEGV, SEGV_MAPERR, address, syndrome, unmapped[kind]};
  return (struct fault){SIGBUS, BUS_ADRERR, address, syndrome,
                        "access beyond the end of a mapped file, to address"};
}

void kernel_page_fault(struct kernel *kernel, uint64_t address, enum access_kind kind) {
  struct task *task = scheduler_current(&kernel->scheduler);
  const struct os_counts *counts = memory_counts(kernel->memory);
  uint64_t major_before = counts->major_faults;
  enum fault_result result = space_fault(task_space(task), address_untagged(address), kind);
  if (result == FAULT_SERVED) {
    task->usage.major_faults += counts->major_faults - major_before;
    task->process->usage.major_faults += counts->major_faults - major_before;
    task->usage.page_faults++;
    task->process->usage.page_faults++;
  } else if (result == FAULT_OUT_OF_MEMORY) {
    kernel_out_of_memory(task);
  } else {
    signal_force(task, describe(result, address, kind));
  }
}

void kernel_exception(struct kernel *kernel, enum exception exception, uint64_t address) {
  struct task *task = scheduler_current(&kernel->scheduler);
  uint64_t pc = task->registers.pc;
  const struct fault faults[] = {
      [EXCEPTION_UNDEFINED] = {SIGILL, ILL_ILLOPC, pc, 0, "undefined instruction at address"},
      [EXCEPTION_BREAKPOINT] = {SIGTRAP, TRAP_BRKPT, pc, 0, "breakpoint at address"},
      [EXCEPTION_ALIGNMENT] = {SIGBUS, BUS_ADRALN, address, syndrome_of(ACCESS_LOAD, CAUSE_ALIGNMENT),
                               "misaligned access to address"},
  };
  signal_force(task, faults[exception]);
}

#include "guest/kernel/signal/frame.h"

#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/task/task.h"

#include <string.h>

enum { GUEST_SS_ONSTACK = 1, GUEST_SS_DISABLE = 2, GUEST_MINSIGSTKSZ = 5120 };
#define GUEST_SS_AUTODISARM UINT32_C(0x80000000)
#define NZCV_MASK UINT64_C(0xf0000000)
#define PRIVILEGED_STATE UINT64_C(0x3df) /* PSTATE's mode and interrupt masks */

enum { FPSIMD_MAGIC = 0x46508001, ESR_MAGIC = 0x45535201, RECORD_SPACE = 4096, FP = 29, LR = 30 };

struct record_header {
  uint32_t magic, size;
};

struct fpsimd_record {
  struct record_header header;
  uint32_t fpsr, fpcr;
  unsigned __int128 v[32];
};

struct esr_record {
  struct record_header header;
  uint64_t syndrome;
};

struct guest_sigcontext {
  uint64_t fault_address, x[31], sp, pc, pstate;
  /* A list of records that ends with a zero header. */
  struct fpsimd_record fpsimd;
  struct esr_record esr;
  uint8_t unused[RECORD_SPACE - sizeof(struct fpsimd_record) - sizeof(struct esr_record)];
};

struct guest_ucontext {
  uint64_t flags, link;
  struct guest_stack stack;
  uint64_t mask, unused[15];
  struct guest_sigcontext machine;
};

struct frame {
  struct guest_siginfo info;
  struct guest_ucontext context;
  uint64_t caller_fp, caller_lr; /* a frame record, so that unwinders can pass the handler */
};

_Static_assert(offsetof(struct guest_ucontext, machine.fpsimd) == 464 && sizeof(struct frame) == 4704,
               "Linux's layout");

static bool on_alternate_stack(const struct task *task) {
  const struct guest_stack *stack = &task->signals.alternate_stack;
  uint64_t sp = task->registers.sp;
  return !(stack->flags & GUEST_SS_AUTODISARM) && sp > stack->base && sp - stack->base <= stack->size;
}

struct guest_stack frame_alternate_stack(const struct task *task) {
  struct guest_stack stack = task->signals.alternate_stack;
  if (!stack.size) stack.flags |= GUEST_SS_DISABLE;
  else if (on_alternate_stack(task)) stack.flags |= GUEST_SS_ONSTACK;
  return stack;
}

int frame_set_alternate_stack(struct task *task, struct guest_stack stack) {
  uint32_t mode = stack.flags & ~GUEST_SS_AUTODISARM;
  if (on_alternate_stack(task)) return -EPERM;
  if (mode > GUEST_SS_DISABLE) return -EINVAL;
  if (mode == GUEST_SS_DISABLE) stack.base = stack.size = 0;
  else if (stack.size < GUEST_MINSIGSTKSZ) return -ENOMEM;
  task->signals.alternate_stack = (struct guest_stack){
      .base = stack.base, .flags = stack.flags & GUEST_SS_AUTODISARM, .size = stack.size};
  return 0;
}

static void save_machine(struct guest_sigcontext *machine, const struct task *task) {
  const struct registers *registers = &task->registers;
  const struct fault *fault = &task->signals.fault;
  memcpy(machine->x, registers->x, sizeof machine->x);
  machine->sp = registers->sp;
  machine->pc = registers->pc;
  machine->pstate = registers->nzcv;
  machine->fpsimd.header = (struct record_header){FPSIMD_MAGIC, sizeof machine->fpsimd};
  machine->fpsimd.fpsr = registers->fpsr;
  machine->fpsimd.fpcr = registers->fpcr;
  memcpy(machine->fpsimd.v, registers->v, sizeof registers->v);
  if (!fault->syndrome) return;
  machine->fault_address = address_untagged(fault->address);
  machine->esr = (struct esr_record){{ESR_MAGIC, sizeof machine->esr}, fault->syndrome};
}

static void restore_machine(struct registers *registers, const struct guest_sigcontext *machine) {
  memcpy(registers->x, machine->x, sizeof machine->x);
  registers->sp = machine->sp;
  registers->pc = machine->pc;
  registers->nzcv = machine->pstate & NZCV_MASK;
  registers->fpsr = machine->fpsimd.fpsr;
  registers->fpcr = machine->fpsimd.fpcr;
  memcpy(registers->v, machine->fpsimd.v, sizeof registers->v);
}

bool frame_push(struct task *task, const struct guest_sigaction *action, const struct guest_siginfo *info) {
  struct registers *registers = &task->registers;
  struct task_signals *signals = &task->signals;
  struct frame frame = {.info = *info, .caller_fp = registers->x[FP], .caller_lr = registers->x[LR]};
  struct guest_stack stack = frame.context.stack = frame_alternate_stack(task);
  frame.context.stack.flags &= ~GUEST_SS_ONSTACK; /* only sigaltstack reports that */
  frame.context.mask = signals->has_saved_mask ? signals->saved_mask : signals->blocked;
  save_machine(&frame.context.machine, task);

  bool switches = action->flags & GUEST_SA_ONSTACK && !(stack.flags & (GUEST_SS_ONSTACK | GUEST_SS_DISABLE));
  uint64_t address = ((switches ? stack.base + stack.size : registers->sp) - sizeof frame) & ~UINT64_C(15);
  if (user_write(task_space(task), address, &frame, sizeof frame)) return false;
  if (stack.flags & GUEST_SS_AUTODISARM) signals->alternate_stack = (struct guest_stack){0};

  registers->x[0] = info->signal;
  if (action->flags & GUEST_SA_SIGINFO) {
    registers->x[1] = address + offsetof(struct frame, info);
    registers->x[2] = address + offsetof(struct frame, context);
  }
  registers->x[FP] = address + offsetof(struct frame, caller_fp);
  registers->x[LR] =
      action->flags & GUEST_SA_RESTORER ? action->restorer : space_image(task_space(task))->sigreturn;
  registers->sp = address;
  registers->pc = action->handler;
  return true;
}

void frame_pop(struct task *task) {
  uint64_t address = task->registers.sp;
  struct guest_ucontext context;
  const struct record_header *header = &context.machine.fpsimd.header;
  if (address % 16 ||
      user_read(task_space(task), address + offsetof(struct frame, context), &context,
                offsetof(struct guest_ucontext, machine.esr)) ||
      header->magic != FPSIMD_MAGIC || header->size != sizeof context.machine.fpsimd ||
      context.machine.pstate & PRIVILEGED_STATE) {
    signal_force(task, (struct fault){.signal = SIGSEGV,
                                      .code = SEGV_MAPERR,
                                      .address = address,
                                      .what = "return through a bad signal frame at"});
    return;
  }
  restore_machine(&task->registers, &context.machine);
  signal_set_blocked(task, context.mask);
  frame_set_alternate_stack(task, context.stack); /* Linux passes over a refusal here too */
}

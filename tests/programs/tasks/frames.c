/* Faults, their siginfo, and the arm64 frame that a handler sees and may change. */
#include "support.h"

#include <execinfo.h>
#include <setjmp.h>
#include <sys/resource.h>
#include <ucontext.h>

enum { ALTERNATE_SIZE = 1 << 16, WRITE_NOT_READ = 1 << 6 };

static volatile siginfo_t latest;
static ucontext_t saved;
static sigjmp_buf escape;
static char alternate[ALTERNATE_SIZE];

static struct fpsimd_context *fp_record(ucontext_t *context) {
  return (void *)context->uc_mcontext.__reserved;
}

static void skip_instruction(int signal __attribute__((unused)), siginfo_t *info, void *context) {
  latest = *info;
  saved = *(ucontext_t *)context;
  ((ucontext_t *)context)->uc_mcontext.pc += 4;
}

static void jump_out(int signal, siginfo_t *info, void *context __attribute__((unused))) {
  latest = *info;
  siglongjmp(escape, signal);
}

static bool saw(int signal, int code, const void *address) {
  return latest.si_signo == signal && latest.si_code == code && latest.si_addr == address;
}

static void load(const void *address) { __asm__ volatile("ldr xzr, [%0]" ::"r"(address) : "memory"); }
static void store(void *address) { __asm__ volatile("str xzr, [%0]" ::"r"(address) : "memory"); }

static void check_faults(void) {
  const int signals[] = {SIGSEGV, SIGBUS, SIGILL, SIGTRAP};
  for (int i = 0; i < 4; i++) handle(signals[i], skip_instruction, 0);
  char *page = map_page(PROT_READ, MAP_PRIVATE);
  const struct esr_context *esr = (void *)(fp_record(&saved) + 1);
  load(BAD_POINTER);
  CHECK(saw(SIGSEGV, SEGV_MAPERR, BAD_POINTER));
  CHECK(under_qemu() || (esr->head.magic == ESR_MAGIC && !(esr->esr & WRITE_NOT_READ)));
  store(page + 8);
  CHECK(saw(SIGSEGV, SEGV_ACCERR, page + 8) && saved.uc_mcontext.fault_address == (uintptr_t)page + 8);
  CHECK(under_qemu() || esr->esr & WRITE_NOT_READ);

  char *beyond = mmap(NULL, PAGE, PROT_READ, MAP_SHARED, fileno(tmpfile()), 0);
  load(beyond);
  CHECK(saw(SIGBUS, BUS_ADRERR, beyond));

  void *pc;
  __asm__ volatile("adr %0, 1f\n1: udf #0" : "=r"(pc)::"memory");
  CHECK(saw(SIGILL, under_qemu() ? ILL_ILLOPN : ILL_ILLOPC, pc) && saved.uc_mcontext.pc == (uintptr_t)pc);
  __asm__ volatile("adr %0, 1f\n1: brk #1" : "=r"(pc)::"memory");
  CHECK(saw(SIGTRAP, TRAP_BRKPT, pc));

  handle(SIGSEGV, jump_out, 0);
  if (!sigsetjmp(escape, 1)) ((void (*)(void))page)();
  CHECK(saw(SIGSEGV, SEGV_ACCERR, page));
}

static void edit_frame(int signal, siginfo_t *info, void *opaque) {
  ucontext_t *context = opaque;
  skip_instruction(signal, info, context);
  context->uc_mcontext.regs[0] = -512; /* the kernel's own code for a call that has blocked */
  fp_record(context)->vregs[17] += 1;
  sigaddset(&context->uc_sigmask, SIGUSR2);
  __asm__ volatile("movi v16.2d, #0\n msr fpcr, xzr\n msr nzcv, xzr" ::: "v16", "cc");
}

static void check_registers(void) {
  const uint64_t round_up = 1 << 22, flags = 0xa0000000;
  uint64_t after[5] = {0};
  handle(SIGILL, edit_frame, 0);
  __asm__ volatile(
      "mov x0, #5\n dup v16.2d, x0\n dup v17.2d, x0\n msr fpcr, %1\n msr nzcv, %2\n"
      "udf #0\n"
      "str x0, [%0]\n mov x0, v16.d[1]\n str x0, [%0, #8]\n str d17, [%0, #16]\n"
      "mrs x0, fpcr\n str x0, [%0, #24]\n mrs x0, nzcv\n str x0, [%0, #32]\n msr fpcr, xzr" ::"r"(after),
      "r"(round_up), "r"(flags)
      : "x0", "v16", "v17", "cc", "memory");
  CHECK(saved.uc_mcontext.regs[0] == 5 && (saved.uc_mcontext.pstate & 0xf0000000) == flags);
  CHECK(fp_record(&saved)->head.magic == FPSIMD_MAGIC && fp_record(&saved)->fpcr == round_up);
  const uint64_t expected[] = {-512, 5, 6, round_up, flags};
  CHECK(is_blocked(SIGUSR2));
  for (int i = 0; i < 5; i++) CHECK(after[i] == expected[i]);
}

static void look_around(int signal, siginfo_t *info, void *context) {
  stack_t stack;
  void *callers[32];
  CHECK((char *)context > alternate && (char *)context < alternate + ALTERNATE_SIZE);
  CHECK(sigaltstack(NULL, &stack) == 0 && stack.ss_flags == SS_ONSTACK);
  FAILS(sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL), EPERM);
  CHECK(backtrace(callers, 32) >= 5); /* this, the trampoline, and the frames that it interrupted */
  jump_out(signal, info, context);
}

static void fault_without_stack(void) {
  __asm__ volatile("mov x0, #4096\n mov sp, x0\n str xzr, [sp]" ::: "x0");
}
static void return_without_frame(void) { syscall(SYS_rt_sigreturn); }

static void fault_while_blocked(void) {
  mask(SIG_BLOCK, SIGSEGV);
  load(BAD_POINTER);
}

int main(void) {
  setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
  CHECK(outcome(spawn(return_without_frame)) == -SIGSEGV);
  check_faults();
  check_registers();
  CHECK(outcome(spawn(fault_while_blocked)) == -SIGSEGV);
  CHECK(under_qemu() || outcome(spawn(fault_without_stack)) == -SIGSEGV);

  CHECK(sigaltstack(&(stack_t){.ss_sp = alternate, .ss_size = ALTERNATE_SIZE}, NULL) == 0);
  handle(SIGSEGV, look_around, SA_ONSTACK);
  if (!sigsetjmp(escape, 1)) load(BAD_POINTER);
  CHECK(saw(SIGSEGV, SEGV_MAPERR, BAD_POINTER));
  return 0;
}

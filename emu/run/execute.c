#include "emu/run/execute.h"

#include "emu/decode/extension.h"
#include "emu/run/guest_call.h"
#include "emu/run/hook.h"
#include "emu/run/host_signals.h"
#include "emu/symbols/symbols.h"
#include "emu/trace/source.h"
#include "guest/kernel/cpu_features.h"
#include "guest/kernel/kernel.h"
#include "lib/message.h"

#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

struct execution {
  struct hook hook; /* first, since the CPU's one context serves both the hook and the counter */
  struct run *run;
  struct kernel *kernel;
  struct slice slice;
  uint64_t next_pcs[MOST_CORES];         /* the hook's, for each core that waits for its turn */
  uint64_t slice_began, last_data_abort; /* at this many instructions */
};

/* The counter ticks once a nanosecond, and the hook has already counted the instruction that reads it. */
static uint64_t read_counter(void *context) {
  static_assert(COUNTER_HZ == 1000000000, "the counter is in nanoseconds");
  const struct execution *execution = context;
  return kernel_clock(execution->kernel, execution->run->feed.instructions - execution->slice_began);
}

static void serve_stop(struct execution *execution) {
  struct registers *registers = execution->slice.registers;
  const struct hook *hook = &execution->hook;
  switch (hook->stop) {
  case HOOK_LIMIT: break;
  case HOOK_YIELD: kernel_yield(execution->kernel); break;
  case HOOK_PAGE_FAULT: kernel_page_fault(execution->kernel, hook->fault.address, hook->fault.kind); break;
  case HOOK_MISALIGNED: kernel_exception(execution->kernel, EXCEPTION_ALIGNMENT, hook->fault.address); break;
  case HOOK_GUEST_CALL:
    guest_call_serve(execution->run, registers);
    registers->pc += sizeof(uint32_t);
    break;
  }
}

static bool cpu_disagrees(const char *what, uint64_t pc, struct error *error) {
  return error_set(error,
                   "coherence violation: the CPU refused the %s at pc %#" PRIx64
                   ", which the machines had allowed; this is a fault in pcaxemu",
                   what, pc);
}

/* The hook has made the descriptors ready, so the CPU should never abort. It may once, when a block has
 * patched itself with no barrier: it then ran the old instruction, and the hook saw the new one. */
static bool serve_data_abort(struct execution *execution, struct error *error) {
  uint64_t now = execution->run->feed.instructions;
  bool again = execution->last_data_abort && now == execution->last_data_abort + 1;
  execution->last_data_abort = now;
  return !again || cpu_disagrees("access", execution->slice.registers->pc, error);
}

static bool serve_exit(struct execution *execution, enum cpu_exit exit, struct error *error) {
  struct kernel *kernel = execution->kernel;
  uint64_t pc = execution->slice.registers->pc;
  switch (exit) {
  case CPU_STOPPED: serve_stop(execution); break;
  case CPU_SYSCALL:
    progress_erase(&execution->run->progress);
    kernel_syscall(kernel);
    break;
  case CPU_PREFETCH_ABORT:
    if (pte_permits(feed_descriptor(&execution->run->feed, pc), ACCESS_FETCH))
      return cpu_disagrees("fetch", pc, error);
    kernel_page_fault(kernel, pc, ACCESS_FETCH);
    break;
  case CPU_DATA_ABORT: return serve_data_abort(execution, error);
  case CPU_UNDEFINED: kernel_exception(kernel, EXCEPTION_UNDEFINED, pc); break;
  case CPU_BREAKPOINT: kernel_exception(kernel, EXCEPTION_BREAKPOINT, pc); break;
  }
  return true;
}

static bool run_guest(struct execution *execution, struct error *error) {
  struct run *run = execution->run;
  struct slice *slice = &execution->slice;
  bool made_syscall = false;
  while (run_next(run)) {
    int last_task = slice->task_id;
    if (!kernel_schedule(execution->kernel, slice)) break;
    /* A pause to count must not make a store-exclusive fail. A signal handler ends in a system call. */
    if (made_syscall || slice->task_id != last_task) cpu_drop_exclusive_monitor(run->cpu);
    uint64_t allowance = min_u64(run_resume(run, slice->space), slice->instructions);
    execution->slice_began = run->feed.instructions;

    execution->hook.is_alone = slice->alone;
    execution->hook.next_pc = execution->next_pcs[slice->core];
    enum cpu_exit exit = hook_run(&execution->hook, slice->registers, allowance);
    execution->next_pcs[slice->core] = execution->hook.next_pc;

    run_pause(run);
    if (run->feed.breached) break;
    kernel_account(execution->kernel, run->feed.instructions - execution->slice_began);
    made_syscall = exit == CPU_SYSCALL;
    if (!serve_exit(execution, exit, error)) return false;
  }
  return true;
}

static void tell_how_it_ended(struct run *run, const struct kernel_exit *end) {
  if (!*end->message) return;
  char *place = end->has_fault ? symbols_describe(run->symbols, &end->fault) : NULL;
  if (place) message_print("%s, %s", end->message, place);
  else message_print("%s", end->message);
  free(place);
  if (!end->undefined) return;
  char *explanation = extension_explain(end->instruction);
  message_print("%s", explanation);
  free(explanation);
}

static void collect_ending(struct execution *execution) {
  struct results *results = &execution->run->results;
  const char *const *unsupported = kernel_unsupported_syscalls(execution->kernel);
  size_t count = 0;
  while (unsupported[count]) count++;
  results->unsupported_syscalls = xcalloc(count + 1, sizeof(char *));
  for (size_t i = 0; i < count; i++) results->unsupported_syscalls[i] = xstrdup(unsupported[i]);
  if (execution->run->options->roi && !execution->run->window.tally_count)
    message_print("--roi measured nothing: the program never called pcaxemu_roi_begin, from pcaxemu.h");
  if (results->ending) return;

  const struct kernel_exit *end = kernel_exit_of(execution->kernel);
  results->exit_status = end->status;
  execution->run->never_started = end->never_started;
  results->ending = !*end->message                                                  ? "exit"
                    : end->status == STATUS_SIGNALLED + execution->run->interrupted ? "interrupt"
                                                                                    : "signal";
  tell_how_it_ended(execution->run, end);
}

/* Returns false, for the caller to pass on. */
static bool suggest_trace(const struct run *run, struct error *error) {
  const char *path = run->options->program[0];
  if (!source_is_trace(path, &run->interrupted)) return false;
  return error_set_status(error, error->status,
                          "%s is a ChampSim trace, not a program; replay it with --trace %s", path, path);
}

static bool start_and_run(struct execution *execution, struct error *error) {
  struct run *run = execution->run;
  struct slice first;
  host_signals_forward_to(execution->kernel);
  if (!kernel_start(execution->kernel, run->options->program, environ, error))
    return suggest_trace(run, error);
  if (kernel_schedule(execution->kernel, &first) &&
      !(run_begin(run, first.space, error) && run_guest(execution, error)))
    return false;
  if (!run_finish(run, error)) return false;
  collect_ending(execution);
  return true;
}

bool execute_run(struct run *run, struct error *error) {
  const struct options *options = run->options;
  struct execution execution = {.run = run};
  run->cpu =
      cpu_create(&run->ram, &(struct cpu_config){hook_on_instruction, read_counter, &execution}, error);
  if (!run->cpu) return false;
  hook_init(&execution.hook, &run->feed);
  execution.hook.cpu = run->cpu;
  execution.kernel = kernel_create(&(struct kernel_config){.seed = options->seed,
                                                           .cores = options->cores,
                                                           .sysroot = options->sysroot,
                                                           .messages = stderr,
                                                           .strace = options->strace},
                                   run->memory);

  bool finished = start_and_run(&execution, error);

  host_signals_forward_to(NULL);
  cpu_destroy(run->cpu);
  run->cpu = NULL;
  kernel_destroy(execution.kernel);
  hook_free(&execution.hook);
  return finished;
}

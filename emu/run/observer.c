#include "emu/run/observer.h"

#include "emu/cpu/cpu.h"
#include "emu/run/page_log.h"

void observer_charge(struct run *run) {
  const struct os_counts *now = memory_counts(run->memory), *before = &run->charged;
  /* A trace's pages were there all along, so its faults are only the model's way of learning of them. */
  bool faults_cost = !run->options->trace_count;
  struct kernel_work work = {.page_faults = faults_cost ? now->page_faults - before->page_faults : 0,
                             .major_faults = faults_cost ? now->major_faults - before->major_faults : 0,
                             .syscalls = now->syscalls - before->syscalls,
                             .shootdowns = now->shootdowns - before->shootdowns,
                             .context_switches = now->context_switches - before->context_switches};
  run->charged = *now;
  if (!(work.page_faults | work.syscalls | work.shootdowns | work.context_switches) ||
      !window_charges(&run->window))
    return;
  for (size_t i = 0; i < run->feed.machine_count; i++) machine_charge(run->feed.machines[i], &work);
}

static void change_core(struct run *run, unsigned core) {
  observer_charge(run);
  run->core = core;
  shared_predictor_enter(run->feed.predictor, core);
  for (size_t i = 0; i < run->consumer_count; i++)
    if (run->consumers[i].enter_core) run->consumers[i].enter_core(run->consumers[i].context, core);
}

void observer_enter(struct run *run, unsigned core, int task_id) {
  if (core == run->core && task_id == run->task_id) return;
  if (core != run->core) change_core(run, core);
  run->task_id = task_id;
  for (size_t i = 0; i < run->feed.machine_count; i++) machine_enter(run->feed.machines[i], core, task_id);
}

/* The machines come first among the consumers. Each of their cores stays in its space while others run. */
void observer_switch_space(struct run *run, struct address_space *space) {
  struct core_space *core = &run->core_spaces[run->core];
  size_t first = space == core->space ? run->feed.machine_count : 0;
  size_t end = space == run->space ? run->feed.machine_count : run->consumer_count;
  if (space != run->space) {
    run->space = space;
    run->feed.base = space_translation_base(space);
    if (run->cpu) cpu_switch_space(run->cpu, run->feed.base);
  }
  if (space != core->space) {
    *core = (struct core_space){space, run->feed.base.asid};
    history_note_switch(&run->history, run->core, core->asid, run->feed.instructions);
  }
  for (const struct consumer *consumer = run->consumers + first; consumer < run->consumers + end; consumer++)
    if (consumer->switch_space) consumer->switch_space(consumer->context, space);
}

/* A later space may get the same address and ASID. */
static void forget_space(struct run *run, uint16_t asid) {
  if (asid == run->feed.base.asid) run->space = NULL;
  for (unsigned core = 0; core < run->options->cores; core++)
    if (run->core_spaces[core].asid == asid) run->core_spaces[core].space = NULL;
}

static void on_shootdown(void *context, const struct shootdown *shootdown) {
  struct run *run = context;
  run_read_counts(run); /* this may be the exit, which is not measured */
  if (run->cpu) cpu_shootdown(run->cpu, shootdown);
  history_note_shootdown(&run->history, run->core, shootdown, run->feed.instructions);
  if (run->page_log) page_log_shootdown(run->page_log, shootdown);
  for (size_t i = 0; i < run->consumer_count; i++)
    if (run->consumers[i].shootdown) run->consumers[i].shootdown(run->consumers[i].context, shootdown);
  if (shootdown->cause == SHOOTDOWN_EXIT) forget_space(run, shootdown->asid);
}

static void on_descriptor_filled(void *context, uint16_t asid, uint64_t address) {
  struct run *run = context;
  if (run->page_log) page_log_descriptor_filled(run->page_log, asid, address);
  for (size_t i = 0; i < run->feed.machine_count; i++) machine_descriptor_filled(run->feed.machines[i]);
}

static void on_frame_changed(void *context, uint64_t frame) {
  struct run *run = context;
  if (run->cpu) cpu_frame_changed(run->cpu, frame);
}

static void on_cpu_tlb_stale(void *context) {
  struct run *run = context;
  if (run->cpu) cpu_forget_translations(run->cpu);
}

static void on_task_entered(void *context, unsigned core, int task_id) {
  observer_enter(context, core, task_id);
}

static void on_task_woken(void *context, int task_id) {
  struct run *run = context;
  if (run->options->cores == 1) return; /* the task cannot run before its waker's clock */
  observer_charge(run);
  for (size_t i = 0; i < run->feed.machine_count; i++) machine_wake(run->feed.machines[i], task_id);
}

struct kernel_observer observer_of(struct run *run) {
  return (struct kernel_observer){.context = run,
                                  .shootdown = on_shootdown,
                                  .descriptor_filled = on_descriptor_filled,
                                  .frame_changed = on_frame_changed,
                                  .cpu_tlb_stale = on_cpu_tlb_stale,
                                  .task_woken = on_task_woken,
                                  .task_entered = on_task_entered};
}

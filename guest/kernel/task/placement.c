#include "guest/kernel/task/placement.h"

#include "guest/kernel/state.h"

#include <string.h>

struct queues {
  unsigned count;
  unsigned length[KERNEL_MAX_CORES];
  unsigned sleepers[KERNEL_MAX_CORES]; /* that last ran on the core, and will want it back */
};

/* The allowed core with the shortest queue. Among equals: the task's own, whose caches and TLBs may be warm;
 * then the one with the fewest sleepers; then the next above its own. */
static unsigned best_core(const struct queues *queues, const struct task_scheduling *task) {
  unsigned best = task->core;
  uint64_t least = UINT64_MAX;
  for (unsigned step = 0; step < queues->count; step++) {
    unsigned core = (task->core + step) % queues->count;
    bool is_own = !step && task->has_run;
    uint64_t cost = (uint64_t)queues->length[core] << 32 | (is_own ? 0 : 1 + queues->sleepers[core]);
    if (!(task->affinity & BIT(core)) || cost >= least) continue;
    best = core;
    least = cost;
  }
  return best;
}

static void enqueue(struct queues *queues, struct task_scheduling *task, unsigned core) {
  if (task->queued) queues->length[task->core]--;
  queues->length[core]++;
  task->core = core;
  task->queued = true;
}

static unsigned shortest_length(const struct queues *queues) {
  unsigned shortest = queues->length[0];
  for (unsigned core = 1; core < queues->count; core++) shortest = min_u64(shortest, queues->length[core]);
  return shortest;
}

/* Moves tasks to queues that are shorter by two or more. True if any moved. */
static bool even_out(struct kernel *kernel, struct queues *queues, bool even_if_running) {
  unsigned shortest = shortest_length(queues);
  bool moved = false;
  FOR_EACH_TASK (task, kernel) {
    struct task_scheduling *own = &task->scheduling;
    if (!own->queued || queues->length[own->core] < shortest + 2) continue;
    if (!even_if_running && kernel->scheduler.cores[own->core].current == task) continue;
    unsigned core = best_core(queues, own);
    if (queues->length[core] + 2 > queues->length[own->core]) continue;
    enqueue(queues, own, core);
    moved = true;
  }
  return moved;
}

uint64_t placement_settle(struct kernel *kernel, unsigned *runnable) {
  struct queues queues;
  queues.count = kernel->scheduler.core_count;
  memset(queues.length, 0, queues.count * sizeof *queues.length);
  memset(queues.sleepers, 0, queues.count * sizeof *queues.sleepers);
  unsigned unplaced = 0;
  FOR_EACH_TASK (task, kernel) {
    struct task_scheduling *own = &task->scheduling;
    own->queued = own->queued && task_can_run(task) && own->affinity & BIT(own->core);
    if (own->queued) queues.length[own->core]++;
    else if (task_can_run(task)) unplaced++;
    else queues.sleepers[own->core]++;
  }
  FOR_EACH_TASK (task, kernel) {
    if (!unplaced) break;
    if (task->scheduling.queued || !task_can_run(task)) continue;
    enqueue(&queues, &task->scheduling, best_core(&queues, &task->scheduling));
    unplaced--;
  }
  while (queues.count > 1 && (even_out(kernel, &queues, false) || even_out(kernel, &queues, true))) continue;

  uint64_t busy = 0;
  *runnable = 0;
  for (unsigned core = 0; core < queues.count; core++) {
    *runnable += queues.length[core];
    if (queues.length[core]) busy |= BIT(core);
  }
  return busy;
}

int placement_set_affinity(struct task *task, uint64_t cores) {
  cores &= scheduler_all_cores(&task->kernel->scheduler);
  if (!cores) return -EINVAL;
  task->scheduling.affinity = cores;
  scheduler_unsettle(task->kernel);
  return 0;
}

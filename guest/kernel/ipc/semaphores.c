#include "guest/kernel/ipc/semaphores.h"

#include "guest/kernel/state.h"

#include <stdlib.h>
#include <sys/sem.h>

struct semaphore_undo {
  struct semaphore_undo *next;
  int pid;
  int16_t adjustments[];
};

static void free_undos(struct ipc_object *object) {
  for (struct semaphore_undo *undo = ((struct semaphore_set *)object)->undos, *next; undo; undo = next) {
    next = undo->next;
    free(undo);
  }
}

int semaphores_get(struct task *task, int32_t key, int count, int flags) {
  struct ipc_registry *registry = &task->kernel->semaphore_sets;
  struct ipc_object *found;
  if (count < 0 || count > SEMAPHORE_MAX_SET) return -EINVAL;
  int result = ipc_look_up(registry, key, flags, &found);
  if (result) return result;
  if (found) return count > ((struct semaphore_set *)found)->count ? -EINVAL : found->id;
  if (!count) return -EINVAL;
  struct semaphore_set *set =
      ipc_create(registry, task, key, flags, sizeof *set + count * sizeof *set->semaphores);
  set->object.empty = free_undos;
  set->count = count;
  return set->object.id;
}

/* The link that holds, or would hold, a process's adjustments. */
static struct semaphore_undo **find_undo(struct semaphore_set *set, int pid) {
  struct semaphore_undo **link = &set->undos;
  while (*link && (*link)->pid != pid) link = &(*link)->next;
  return link;
}

static void remember_undo(struct semaphore_set *set, int pid, const struct guest_sembuf *operation) {
  struct semaphore_undo **link = find_undo(set, pid);
  if (!*link) *link = xcalloc(1, sizeof **link + set->count * sizeof(int16_t));
  (*link)->pid = pid;
  (*link)->adjustments[operation->index] -= operation->change;
}

/* Never woken: it only marks a waiter, so that it can be counted. */
static const void *waiter_mark(const struct semaphore *semaphore, bool for_zero) {
  return (const char *)semaphore + for_zero;
}

int semaphores_waiters(const struct kernel *kernel, const struct semaphore *semaphore, bool for_zero) {
  int count = 0;
  FOR_EACH_TASK (task, kernel) count += wait_is_on_channel(task, waiter_mark(semaphore, for_zero));
  return count;
}

static int64_t try_operation(struct task *task, struct semaphore_set *set,
                             const struct guest_sembuf *operation) {
  struct semaphore *semaphore = &set->semaphores[operation->index];
  int value = semaphore->value + operation->change;
  if (value > SEMAPHORE_MAX_VALUE) return -ERANGE;
  if (operation->change ? value >= 0 : value == 0) {
    semaphore->value = value;
    return 0;
  }
  if (operation->flags & IPC_NOWAIT || task->kernel->now >= task->wait.deadline) return -EAGAIN;
  wait_on_channel(task, &set->object);
  wait_on_channel(task, waiter_mark(semaphore, !operation->change));
  return wait_block(task, WAIT_INTERRUPTS, "semaphore %d of set %d", operation->index, set->object.id);
}

int64_t semaphores_operate(struct task *task, struct semaphore_set *set,
                           const struct guest_sembuf *operations, int count) {
  for (int i = 0; i < count; i++)
    if (operations[i].index >= set->count) return -EFBIG;
  for (int i = 0; i < count; i++) {
    int64_t result = try_operation(task, set, &operations[i]);
    if (!result) continue;
    while (i--) set->semaphores[operations[i].index].value -= operations[i].change;
    return result;
  }
  for (int i = 0; i < count; i++) {
    set->semaphores[operations[i].index].last_pid = task->process->pid;
    if (operations[i].flags & SEM_UNDO) remember_undo(set, task->process->pid, &operations[i]);
  }
  set->operation_time = ipc_time(task);
  wait_wake(task->kernel, &set->object);
  return 0;
}

void semaphores_set_value(struct task *task, struct semaphore_set *set, int index, uint16_t value) {
  set->semaphores[index] = (struct semaphore){value, task->process->pid};
  for (struct semaphore_undo *undo = set->undos; undo; undo = undo->next) undo->adjustments[index] = 0;
  set->object.change_time = ipc_time(task);
  wait_wake(task->kernel, &set->object);
}

void semaphores_undo(struct process *process) {
  for (struct ipc_object *object = process->kernel->semaphore_sets.objects; object; object = object->next) {
    struct semaphore_set *set = (struct semaphore_set *)object;
    struct semaphore_undo **link = find_undo(set, process->pid), *undo = *link;
    if (!undo) continue;
    for (int i = 0; i < set->count; i++) {
      int value = set->semaphores[i].value + undo->adjustments[i];
      if (undo->adjustments[i])
        set->semaphores[i] =
            (struct semaphore){value < 0 ? 0 : min_u64(value, SEMAPHORE_MAX_VALUE), process->pid};
    }
    *link = undo->next;
    free(undo);
    wait_wake(process->kernel, object);
  }
}

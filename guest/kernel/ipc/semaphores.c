#include "guest/kernel/ipc/semaphores.h"

#include "guest/kernel/state.h"

#include <stdlib.h>
#include <string.h>
#include <sys/sem.h>

struct semaphore_undo {
  struct semaphore_undo *next;
  uint64_t list;
  int16_t adjustments[];
};

/* A call's operations. Whoever makes them possible does them for the waiter, which could otherwise miss a
 * value that lasts only a moment. */
struct semaphore_request {
  struct semaphore_request *next;
  struct semaphore_set *set; /* NULL once `result` is known */
  struct task *task;
  int result, count;
  const struct guest_sembuf *blocked; /* the operation that could not be done */
  struct guest_sembuf operations[];
};

static void withdraw(struct semaphore_request *request) {
  struct semaphore_request **link = &request->set->requests;
  while (*link != request) link = &(*link)->next;
  *link = request->next;
  request->set = NULL;
}

static void answer(struct semaphore_request *request, int result) {
  withdraw(request);
  request->result = result;
  wait_wake_task(request->task);
}

static void empty_set(struct ipc_object *object) {
  struct semaphore_set *set = (struct semaphore_set *)object;
  while (set->requests) answer(set->requests, -EIDRM);
  for (struct semaphore_undo *undo = set->undos, *next; undo; undo = next) {
    next = undo->next;
    free(undo);
  }
}

int semaphores_get(struct task *task, int32_t key, int count, int flags) {
  struct ipc_registry *registry = &task->kernel->semaphore_sets;
  struct ipc_object *found;
  if (count < 0 || count > SEMAPHORE_MAX_SET) return -EINVAL;
  int result = ipc_look_up(registry, task, key, flags, &found);
  if (result) return result;
  if (found) return count > ((struct semaphore_set *)found)->count ? -EINVAL : found->id;
  if (!count) return -EINVAL;
  struct semaphore_set *set =
      ipc_create(registry, task, key, flags, sizeof *set + count * sizeof *set->semaphores);
  set->object.empty = empty_set;
  set->count = count;
  return set->object.id;
}

/* The link that holds, or would hold, a process's adjustments. */
static struct semaphore_undo **find_undo(struct semaphore_set *set, const struct process *process) {
  struct semaphore_undo **link = &set->undos;
  while (*link && (*link)->list != process->undo_list) link = &(*link)->next;
  return link;
}

static int16_t *adjustment_of(struct semaphore_set *set, const struct process *process, int index) {
  struct semaphore_undo **link = find_undo(set, process);
  if (!*link) *link = xcalloc(1, sizeof **link + set->count * sizeof(int16_t));
  (*link)->list = process->undo_list;
  return &(*link)->adjustments[index];
}

/* With a `sign` of -1, takes the operation back. */
static void apply(struct semaphore_set *set, const struct process *process,
                  const struct guest_sembuf *operation, int sign) {
  set->semaphores[operation->index].value += sign * operation->change;
  if (operation->flags & SEM_UNDO) *adjustment_of(set, process, operation->index) -= sign * operation->change;
}

static int check_operation(struct semaphore_set *set, const struct process *process,
                           const struct guest_sembuf *operation) {
  int value = set->semaphores[operation->index].value + operation->change;
  if (operation->change ? value < 0 : value != 0)
    return operation->flags & IPC_NOWAIT ? -EAGAIN : SYSCALL_BLOCKED;
  int adjustment =
      operation->flags & SEM_UNDO ? *adjustment_of(set, process, operation->index) - operation->change : 0;
  return value > SEMAPHORE_MAX_VALUE || adjustment != (int16_t)adjustment ? -ERANGE : 0;
}

/* Does all of the operations or none. */
static int try_request(struct semaphore_set *set, struct semaphore_request *request) {
  const struct process *process = request->task->process;
  for (int i = 0; i < request->count; i++) {
    request->blocked = &request->operations[i];
    int result = check_operation(set, process, request->blocked);
    if (result) {
      while (i--) apply(set, process, &request->operations[i], -1);
      return result;
    }
    apply(set, process, &request->operations[i], 1);
  }
  for (int i = 0; i < request->count; i++)
    set->semaphores[request->operations[i].index].last_pid = process->pid;
  set->operation_time = ipc_time(request->task);
  return 0;
}

/* Those who wait for zero change nothing, and so go first. */
static void serve_waiters(struct semaphore_set *set) {
  for (bool may_change = false;;) {
    struct semaphore_request *request = set->requests;
    int result = SYSCALL_BLOCKED;
    for (; request; request = request->next) {
      if (request->task->wait.was_stopped || (request->blocked->change && !may_change)) continue;
      result = try_request(set, request);
      if (result != SYSCALL_BLOCKED) break;
    }
    if (request) answer(request, result);
    else if (may_change) return;
    may_change = !request;
  }
}

static void free_request(void *held) {
  struct semaphore_request *request = held;
  if (request->set) withdraw(request);
  free(request);
}

int64_t semaphores_retry(struct task *task) {
  const struct semaphore_request *request = task->wait.held;
  if (!request->set) return request->result;
  if (task->kernel->now >= task->wait.deadline) return -EAGAIN;
  return wait_block(task, WAIT_ENDS_AT_STOP, "semaphore %d of set %d", request->blocked->index,
                    request->set->object.id);
}

int64_t semaphores_operate(struct task *task, struct semaphore_set *set,
                           const struct guest_sembuf *operations, int count) {
  bool alters = false;
  for (int i = 0; i < count; i++) {
    if (operations[i].index >= set->count) return -EFBIG;
    alters |= operations[i].change != 0;
  }
  if (ipc_check_rights(&set->object, task, alters ? IPC_WRITE : IPC_READ)) return -EACCES;
  struct semaphore_request *request = xcalloc(1, sizeof *request + count * sizeof *operations),
                           **link = &set->requests;
  *request = (struct semaphore_request){.set = set, .task = task, .count = count};
  memcpy(request->operations, operations, count * sizeof *operations);
  while (*link) link = &(*link)->next;
  *link = request;
  wait_hold(task, request, free_request);

  int result = try_request(set, request);
  if (result != SYSCALL_BLOCKED) answer(request, result);
  if (!result) serve_waiters(set);
  return semaphores_retry(task);
}

int semaphores_waiters(const struct semaphore_set *set, int index, bool for_zero) {
  int count = 0;
  for (const struct semaphore_request *request = set->requests; request; request = request->next)
    count += request->blocked->index == index && !request->blocked->change == for_zero;
  return count;
}

void semaphores_set_values(struct task *task, struct semaphore_set *set, int first, int count,
                           const uint16_t *values) {
  for (int i = 0; i < count; i++) {
    set->semaphores[first + i] = (struct semaphore){values[i], task->process->pid};
    for (struct semaphore_undo *undo = set->undos; undo; undo = undo->next) undo->adjustments[first + i] = 0;
  }
  set->object.change_time = ipc_time(task);
  serve_waiters(set);
}

static void undo_in_set(struct semaphore_set *set, const struct process *process) {
  struct semaphore_undo **link = find_undo(set, process), *undo = *link;
  if (!undo) return;
  for (int i = 0; i < set->count; i++) {
    int value = set->semaphores[i].value + undo->adjustments[i];
    if (undo->adjustments[i])
      set->semaphores[i] =
          (struct semaphore){value < 0 ? 0 : min_u64(value, SEMAPHORE_MAX_VALUE), process->pid};
  }
  *link = undo->next;
  free(undo);
  serve_waiters(set);
}

void semaphores_undo(struct process *process) {
  struct kernel *kernel = process->kernel;
  bool is_shared = false;
  FOR_EACH_PROCESS (other, kernel) is_shared |= other != process && other->undo_list == process->undo_list;
  for (struct ipc_object *object = kernel->semaphore_sets.objects; object && !is_shared;
       object = object->next)
    undo_in_set((struct semaphore_set *)object, process);
  process->undo_list = ++kernel->undo_lists;
}

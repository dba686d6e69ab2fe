#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/task/task.h"

enum { AREA_SIZE = 32, SECTION_POINTER_OFFSET = 8 };

struct guest_rseq_section {
  uint32_t version, flags;
  uint64_t start, length, abort;
};

static int write_cpu_number(struct task *task, uint64_t area, int32_t number) {
  int32_t words[2] = {number < 0 ? 0 : number, number};
  return user_write(task_space(task), area, words, sizeof words);
}

/* Returns 0 if the request names the task's registration. */
static int compare(const struct task *task, struct rseq_registration request) {
  if (!task->rseq.address || task->rseq.address != request.address || task->rseq.length != request.length)
    return -EINVAL;
  return task->rseq.signature == request.signature ? 0 : -EPERM;
}

int rseq_register(struct task *task, struct rseq_registration registration) {
  if (task->rseq.address) return compare(task, registration) ?: -EBUSY;
  if (registration.address % AREA_SIZE || registration.length < AREA_SIZE) return -EINVAL;
  registration.core = task->scheduling.core;
  if (write_cpu_number(task, registration.address, registration.core)) return -EFAULT;
  task->rseq = registration;
  return 0;
}

int rseq_unregister(struct task *task, struct rseq_registration registration) {
  int result = compare(task, registration) ?: write_cpu_number(task, registration.address, -1);
  if (!result) task->rseq = (struct rseq_registration){0};
  return result;
}

static bool leave_section(struct task *task) {
  struct address_space *space = task_space(task);
  uint64_t pointer_address = task->rseq.address + SECTION_POINTER_OFFSET, pointer;
  if (user_read(space, pointer_address, &pointer, sizeof pointer)) return false;
  if (!pointer) return true;
  struct guest_rseq_section section;
  uint32_t signature;
  if (user_read(space, pointer, &section, sizeof section) || section.version ||
      user_read(space, section.abort - sizeof signature, &signature, sizeof signature) ||
      signature != task->rseq.signature)
    return false;
  if (task->registers.pc - section.start < section.length) task->registers.pc = section.abort;
  return !user_zero(space, pointer_address, sizeof pointer);
}

static void refuse(struct task *task) {
  uint64_t area = task->rseq.address;
  task->rseq.address = 0;
  signal_force(task, (struct fault){.signal = SIGSEGV,
                                    .code = SI_KERNEL,
                                    .address = area,
                                    .what = "a bad restartable sequence, registered at"});
}

void rseq_update_core(struct task *task) {
  struct rseq_registration *rseq = &task->rseq;
  if (!rseq->address || rseq->core == task->scheduling.core) return;
  rseq->core = task->scheduling.core;
  if (write_cpu_number(task, rseq->address, rseq->core)) refuse(task);
}

void rseq_abort_section(struct task *task) {
  if (task->rseq.address && !leave_section(task)) refuse(task);
}

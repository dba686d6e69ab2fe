#include "guest/kernel/fs/owner.h"

#include "guest/kernel/fs/state.h"

#include <string.h>

static bool exists(const struct kernel *kernel, int id) {
  FOR_EACH_PROCESS (process, kernel)
    if (process->pid == id || process->group == id) return true;
  return task_find(kernel, id);
}

int owner_set(struct file *file, int type, int id) {
  if (type != F_OWNER_TID && type != F_OWNER_PID && type != F_OWNER_PGRP) return -EINVAL;
  if (id && !exists(file->fs->kernel, id)) return -ESRCH;
  file->owner.type = type;
  file->owner.id = id;
  return 0;
}

static bool is_owner(const struct file_owner *owner, const struct process *process) {
  return owner->id == (owner->type == F_OWNER_PGRP ? process->group : process->pid);
}

int owner_id(const struct file *file) {
  const struct file_owner *owner = &file->owner;
  FOR_EACH_PROCESS (process, file->fs->kernel)
    if (is_owner(owner, process)) return owner->id;
  return owner->type == F_OWNER_TID && task_find(file->fs->kernel, owner->id) ? owner->id : 0;
}

/* Only a signal that F_SETSIG chose says which descriptor is ready, and for what. */
static struct guest_siginfo describe(const struct file_owner *owner, bool has_input) {
  if (!owner->signal) return (struct guest_siginfo){.signal = SIGIO, .code = SI_KERNEL};
  struct guest_siginfo info = {.signal = owner->signal, .code = has_input ? POLL_IN : POLL_OUT};
  struct guest_poll_info poll = {has_input ? POLL_READABLE : POLL_WRITABLE | POLLWRBAND, owner->fd, 0};
  memcpy(info.bytes, &poll, sizeof poll);
  return info;
}

/* False if a receiver had too many signals queued. */
static bool send(struct kernel *kernel, const struct file_owner *owner, const struct guest_siginfo *info) {
  if (owner->type == F_OWNER_TID) {
    struct task *task = task_find(kernel, owner->id);
    return !task || !signal_send_to_task(task, info);
  }
  bool sent = true;
  FOR_EACH_PROCESS (process, kernel)
    if (!process->zombie && is_owner(owner, process)) sent &= !signal_send_to_process(process, info);
  return sent;
}

void owner_signal(struct file *file, unsigned events) {
  bool has_new_room = events & POLLOUT && file->lacked_room, has_input = events & (POLLIN | POLLHUP);
  if (has_new_room) file->lacked_room = false;
  if (!file->owner.id || (!has_new_room && !has_input)) return;
  struct guest_siginfo info = describe(&file->owner, has_input);
  if (!send(file->fs->kernel, &file->owner, &info))
    send(file->fs->kernel, &file->owner, &(struct guest_siginfo){.signal = SIGIO, .code = SI_KERNEL});
}

#include "guest/kernel/state.h"

#include <stdarg.h>

int64_t wait_block(struct task *task, enum wait_kind kind, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(task->wait.description, sizeof task->wait.description, format, arguments);
  va_end(arguments);
  task->wait.kind = kind;
  return SYSCALL_BLOCKED;
}

int64_t wait_for_signal(struct task *task) {
  task->wait.for_signal = true;
  return wait_block(task, WAIT_INTERRUPTS, "a signal");
}

void wait_on_channel(struct task *task, const void *channel) {
  struct wait *wait = &task->wait;
  if (wait->channel_count == wait->channel_capacity) {
    wait->channel_capacity = 2 * wait->channel_capacity + 4;
    wait->channels = xreallocarray(wait->channels, wait->channel_capacity, sizeof *wait->channels);
  }
  wait->channels[wait->channel_count++] = channel;
}

void wait_on_outside(struct task *task) { task->wait.outside = true; }

void wait_wake_task(struct task *task) {
  if (task->wait.asleep) scheduler_wake(task);
}

void wait_note_stop(struct task *task) {
  if (!task->wait.retrying || task->wait.kind != WAIT_ENDS_AT_STOP) return;
  task->wait.was_stopped = true;
  wait_wake_task(task);
}

bool wait_is_on_channel(const struct task *task, const void *channel) {
  for (size_t i = 0; i < task->wait.channel_count; i++)
    if (task->wait.channels[i] == channel) return true;
  return false;
}

void wait_wake(struct kernel *kernel, const void *channel) {
  FOR_EACH_TASK (task, kernel)
    if (task->wait.asleep && wait_is_on_channel(task, channel)) wait_wake_task(task);
}

bool wait_reached(struct task *task, uint64_t deadline) {
  task->wait.deadline = deadline < FARTHEST_MOMENT ? deadline : NEVER;
  return task->kernel->now >= deadline;
}

bool wait_timed_out(struct task *task, uint64_t nanoseconds) {
  uint64_t deadline = task->wait.deadline;
  return wait_reached(task, deadline == NEVER ? clock_add(task->kernel->now, nanoseconds) : deadline);
}

void wait_retry_at(struct task *task, uint64_t moment) {
  if (moment < FARTHEST_MOMENT) task->wait.retry_at = min_u64(task->wait.retry_at, moment);
}

void wait_hold(struct task *task, void *object, void (*release)(void *held)) {
  struct wait *wait = &task->wait;
  if (wait->held && wait->release) wait->release(wait->held);
  wait->held = object;
  wait->release = release;
}

void wait_begin_attempt(struct task *task) {
  struct wait *wait = &task->wait;
  wait->asleep = wait->outside = wait->for_signal = false;
  wait->retry_at = NEVER;
  wait->channel_count = 0;
  wait->description[0] = '\0';
}

void wait_end_call(struct task *task) {
  wait_begin_attempt(task);
  wait_hold(task, NULL, NULL);
  task->wait.retrying = task->wait.was_stopped = false;
  task->wait.progress = 0;
  task->wait.deadline = NEVER;
  task->futex.state = FUTEX_IDLE;
  task->signals.awaited = 0;
}

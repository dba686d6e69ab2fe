/* Process groups and sessions, by which a shell controls its jobs. */
#pragma once

#include "guest/kernel/task/task.h"

/* setpgid and setsid. */
int groups_set_group(struct process *caller, int pid, int group);
int groups_new_session(struct process *process);

/* Whether no member has a parent, such as a shell, that could continue the group if it stopped. */
bool groups_is_orphaned(const struct kernel *kernel, int group);

/* Whether `parent` is such a parent for `child`. */
bool groups_controls(const struct process *parent, const struct process *child);

/* A group has lost such a parent. If it was the last and a member is stopped, all get SIGHUP and SIGCONT. */
void groups_after_loss(struct kernel *kernel, int group);

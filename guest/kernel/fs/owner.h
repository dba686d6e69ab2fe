/* Signal-driven I/O: a file with O_ASYNC signals its owner when it becomes ready. */
#pragma once

#include "guest/kernel/fs/file.h"

/* The fields that a siginfo has for the codes from POLL_IN to POLL_HUP. */
struct guest_poll_info {
  int64_t band;
  int32_t fd, padding;
};

/* F_SETOWN_EX. Returns 0, -EINVAL or -ESRCH. */
int owner_set(struct file *file, int type, int id);

/* The owner's id, or 0 if no task, process or group of its type has that id any more. */
int owner_id(const struct file *file);

/* `events` are the POLL bits that may have come on. */
void owner_signal(struct file *file, unsigned events);

/* Pipes, terminals and whatever else the host can poll. */
#pragma once

#include "guest/kernel/fs/fs.h"
#include "guest/kernel/fs/host_file.h"

host_file_type host_stream_claim;

/* How fast another program reads the guest's output must not change the run. So the whole guest, and its
 * clock, stand still until there is room: for two seconds at most, and not while a signal from the host is
 * waiting. After that the file is stalled, and only writers wait. */
bool host_stream_wait_for_room(struct file *file);

/* The terminal ioctls. */
int64_t terminal_ioctl(struct file *file, struct task *task, uint32_t request, uint64_t argument);

/* epoll. As in Linux, file_notify puts an item on its instance's ready list, and a wait polls only that list.
 * A level-triggered item goes back on the list after it is reported, and an edge-triggered one does not. */
#pragma once

#include "guest/kernel/fs/file.h"

/* Unlike x86-64's, it is not packed. */
struct guest_epoll_event {
  uint32_t events, padding;
  uint64_t data;
};

struct file *epoll_create_file(struct fs *fs);
bool epoll_is(const struct file *file);

/* epoll_ctl. An item is known by its file and its descriptor together. */
int epoll_control(struct file *file, struct task *task, int operation, struct file *target, int fd,
                  struct guest_epoll_event event);

/* Reports as many ready items as `io` has room for, and returns how many. */
int64_t epoll_harvest(struct file *file, struct io *io);

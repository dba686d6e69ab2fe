/* An open file description, shared by the descriptors that dup, fork and SCM_RIGHTS make of it.
 *
 * Each type of file embeds a struct file as its first member and fills in a table of operations. None of
 * those blocks: they return -EAGAIN, and call file_notify when that may have changed. Blocking and timeouts
 * are added here, once for all types. Functions return a negative errno on failure. */
#pragma once

#include "guest/kernel/fs/io.h"

#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <sys/stat.h>

struct file;
struct fs;

/* Linux sets both bits of each pair together. */
enum { POLL_READABLE = POLLIN | POLLRDNORM, POLL_WRITABLE = POLLOUT | POLLWRNORM };

/* Any of them may be NULL. */
struct file_operations {
  /* They return how many bytes they moved. A write that finds no reader raises SIGPIPE, if the type does. */
  int64_t (*read)(struct file *file, struct io *io);
  int64_t (*write)(struct file *file, struct io *io);
  int64_t (*list)(struct file *file, struct io *io); /* getdents64 */
  int64_t (*seek)(struct file *file, int64_t offset, int whence);
  /* The POLL bits that hold now. A file without it is always ready, and epoll refuses it. */
  unsigned (*poll)(struct file *file, struct task *task);
  /* Names what can make the file ready without a file_notify: a moment, a channel, or the outside. */
  void (*await)(struct file *file, struct task *task);
  /* FIONREAD's answer. */
  int64_t (*unread)(struct file *file);
  int64_t (*ioctl)(struct file *file, struct task *task, uint32_t request, uint64_t argument);
  /* Opens it anew, through /proc/PID/fd. Only for a type that lives inside pcaxemu. */
  struct file *(*reopen)(struct file *file, int flags);
  /* What to give to a program outside, if that is not `host_fd`; or -1. */
  int (*host_descriptor)(const struct file *file);
  /* Frees what the type has added. */
  void (*close)(struct file *file);
  /* The file learns that it is ready, and calls file_notify, only when it is polled. */
  bool notifies_when_polled;
  long file_system; /* statfs's f_type, for a type that lives inside pcaxemu; 0 for an anonymous one */
};

/* Something other than a task that waits on a file, such as an item of an epoll instance. */
struct file_watcher {
  /* Returns whether it has woken a task. It must not remove a watcher. */
  bool (*notify)(struct file_watcher *watcher, unsigned events);
  /* The file is being closed for good. This must remove the watcher. */
  void (*forget)(struct file_watcher *watcher);
  bool exclusive; /* of such watchers, only as many hear of an event as it takes to wake a task */
  struct file_watcher *next;
};

/* Who is signalled when a file with O_ASYNC becomes ready. */
struct file_owner {
  int type, id; /* as for F_SETOWN_EX; the id is 0 for nobody */
  int signal;   /* F_SETSIG's; 0 for a plain SIGIO */
  int fd;       /* through which O_ASYNC was set */
};

struct file {
  const struct file_operations *operations;
  struct fs *fs;
  unsigned references;
  int flags;   /* access mode and status flags, with the host's O_ values */
  int host_fd; /* close-on-exec; -1 if the file lives inside pcaxemu, and so cannot be mapped */
  char *name;  /* what /proc/PID/fd and /proc/PID/maps show: the guest's path, or such as "pipe:[7]" */

  mode_t mode;         /* its type; and its permissions, if the host does not keep them */
  uint64_t number;     /* of its inode, likewise */
  struct inode *inode; /* of a host's file or folder, else NULL */
  bool in_sysroot;     /* the guest reached it through the sysroot */
  bool shared;         /* with another program, so that the host's flags must be left alone */
  bool stalled;        /* see host_stream_wait_for_room */
  bool has_locked;     /* flock or an open-file lock has been taken through it */
  bool lacked_room;    /* a write has found none, and SIGIO has not yet told of any */
  int watched_fd;      /* see file_watch_host; or -1 */
  struct file_owner owner;
  uint64_t read_timeout, write_timeout; /* in nanoseconds; 0 for none */
  struct file_watcher *watchers;
};

/* `size` zeroed bytes that start with a file, which has one reference and owns `name`. */
void *file_create(struct fs *fs, size_t size, const struct file_operations *operations, int flags,
                  char *name);

/* The same for a readable and writable file with no path, such as "[eventfd]". */
void *file_create_anonymous(struct fs *fs, size_t size, const struct file_operations *operations, int flags,
                            const char *kind);

struct file *file_retain(struct file *file);
void file_release(struct file *file);

bool file_is_readable(const struct file *file);
bool file_is_writable(const struct file *file);

/* What is wrong with a read or a write at `offset` whatever its buffers are, or 0. */
int file_check_read(const struct file *file, int64_t offset);
int file_check_write(const struct file *file, int64_t offset);

/* For a file that would pass those checks. They block unless O_NONBLOCK or RWF_NOWAIT is set. A write goes on
 * until all is written. */
int64_t file_read(struct file *file, struct io *io);
int64_t file_write(struct file *file, struct io *io);

int64_t file_seek(struct file *file, int64_t offset, int whence);
int file_stat(struct file *file, const struct task *task, struct stat *status);

/* fsync, or fdatasync. */
int file_sync(struct file *file, bool data_only);

/* The F_SEAL_ bits that are set; 0 for a file that cannot have any. */
int file_seals(const struct file *file);

/* A path by which the host's calls reach a file that has a `host_fd`. */
void file_host_name(const struct file *file, char name[PATH_MAX]);

/* F_SETFL. */
int file_set_flags(struct file *file, int flags);

unsigned file_poll(struct file *file, struct task *task);

void file_add_watcher(struct file *file, struct file_watcher *watcher);
void file_remove_watcher(struct file *file, struct file_watcher *watcher);

/* Tells waiting tasks, watchers and the owner that these POLL bits may have come on. */
void file_notify(struct file *file, unsigned events);

/* Has the task woken when the file may have become ready. */
void file_await(struct file *file, struct task *task);

/* What a call does on -EAGAIN: blocks until the file is ready for POLLIN or POLLOUT, unless the file is
 * non-blocking or its timeout has passed. The call keeps the file, even if its descriptor is closed. */
int64_t file_block(struct file *file, struct task *task, unsigned event);

/* Keeps a reference across the attempts of the task's call; and the file that is so kept, or NULL. */
void file_hold(struct file *file, struct task *task);
struct file *file_held(const struct task *task);

/* Turns a host descriptor's events into file_notify. False if the host cannot poll it. */
bool file_watch_host(struct file *file, int host_fd);
void file_unwatch_host(struct file *file);

/* The POLL bits of a host descriptor, after waiting at most this long for one of `events`. */
unsigned host_poll(int host_fd, unsigned events, int milliseconds);

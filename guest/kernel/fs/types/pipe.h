/* Pipes between guest tasks: a ring of bytes inside pcaxemu. */
#pragma once

#include "guest/kernel/fs/file.h"

enum { PIPE_DEFAULT_SIZE = 65536, PIPE_MAX_SIZE = 1 << 20 };

/* The end for reading, then the end for writing. With O_DIRECT, each write is a packet that one read takes.
 */
void pipe_create(struct fs *fs, int flags, struct file *ends[2]);

bool pipe_is(const struct file *file);

/* F_GETPIPE_SZ and F_SETPIPE_SZ. */
int64_t pipe_capacity(const struct file *end);
int64_t pipe_resize(struct file *end, uint32_t size);

/* How much a write would take now; if nothing, -EAGAIN, or -EPIPE with SIGPIPE raised. */
int64_t pipe_room(const struct file *end, struct task *task);

/* A read in two steps, for splice and tee. */
int64_t pipe_peek(struct file *end, struct io *io);
void pipe_consume(struct file *end, size_t size);

/* The caller's side of one read or write: a list of guest buffers, or one of the kernel's own.
 *
 * It is cut short where the guest's memory stops being accessible, before any byte moves. So a bad pointer
 * loses no data, and a huge length allocates nothing. */
#pragma once

#include "mmu/page_table.h"

#include <sys/uio.h>

struct task;

enum { IO_MAX_VECTORS = 1024, IO_MAX_SIZE = 0x7ffff000 };
enum { IO_AT_POSITION = -1 };
enum { IO_KNOWN_FLAGS = RWF_HIPRI | RWF_DSYNC | RWF_SYNC | RWF_NOWAIT | RWF_APPEND };

struct guest_iovec {
  uint64_t base, size;
};

struct io {
  struct task *task;
  uint64_t size, done;
  int64_t offset;  /* in the file, of the first byte; or IO_AT_POSITION */
  int flags;       /* RWF_ bits */
  bool discards;   /* what is put goes nowhere */
  bool cut_short;  /* by a bad pointer */
  uint8_t *buffer; /* the kernel's own, or NULL */
  size_t vector;   /* where byte `done` lies */
  uint64_t within;
  struct guest_iovec vectors[IO_MAX_VECTORS];
};

/* `access` is what will be done to guest memory. They return 0, -EFAULT or -EINVAL. After -EFAULT for the
 * first byte of data, and no other, `cut_short` is set. */
int io_from_buffer(struct io *io, struct task *task, uint64_t base, uint64_t size, enum access_kind access);
int io_from_vectors(struct io *io, struct task *task, uint64_t list, uint64_t count, enum access_kind access);

void io_from_kernel(struct io *io, struct task *task, void *buffer, size_t size);
void io_to_nowhere(struct io *io, struct task *task, uint64_t size);

static inline uint64_t io_left(const struct io *io) { return io->size - io->done; }

/* Copy at most `size` bytes to the caller or from it, and return how many. */
size_t io_put(struct io *io, const void *data, size_t size);
size_t io_get(struct io *io, void *data, size_t size);

/* Goes back over bytes that were not taken, or forward over those that an earlier attempt moved. */
void io_set_done(struct io *io, uint64_t done);

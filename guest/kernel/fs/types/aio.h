/* Linux's native asynchronous I/O. A read, write or sync is done at once, within io_submit, as Linux does it
 * for a file without O_DIRECT. Only a poll stays pending.
 *
 * Each request's outcome is an event in a ring in the guest's memory, whose address names the context. libaio
 * and fio take events from the ring themselves, without a system call. */
#pragma once

#include "guest/kernel/fs/file.h"

struct aio_context;
struct kernel;
struct process;

enum { AIO_MAX_EVENTS = 65536 }; /* in all contexts together */

/* io_setup. Returns the context's id. */
int64_t aio_create(struct task *task, uint32_t events);

/* NULL if the process has no such context. */
struct aio_context *aio_find(struct task *task, uint64_t id);

/* io_destroy. */
void aio_destroy(struct aio_context *context);

/* For a process that is about to give up its memory. */
void aio_forget_all(struct process *process);

/* `request` is the address of a struct iocb. Where a read or write would block, this blocks if `may_block`.
 */
int64_t aio_submit(struct aio_context *context, struct task *task, uint64_t request, bool may_block);
int aio_cancel(struct aio_context *context, uint64_t request);

/* How many events the ring holds. */
uint32_t aio_count_events(struct aio_context *context, struct task *task);

/* Moves at most `most` events to guest memory, and returns how many. */
int64_t aio_take_events(struct aio_context *context, uint64_t address, uint64_t most);

/* Has the task woken when there may be another event. */
void aio_await(struct aio_context *context, struct task *task);

/* The sum of what io_setup has been asked for, in the contexts that exist. */
uint64_t aio_events_reserved(const struct kernel *kernel);

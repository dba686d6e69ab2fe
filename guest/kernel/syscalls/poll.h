/* What the calls that wait for events share. Both return 0 or a negative errno, and pass over a null address.
 */
#pragma once

#include "lib/util.h"

struct task;

/* Blocks the guest's set of signals until the call ends. */
int poll_apply_mask(struct task *task, uint64_t address, uint64_t size);

/* Starts the call's timeout, or goes on with it. Sets `expired`. */
int poll_begin_timeout(struct task *task, uint64_t address, bool *expired);

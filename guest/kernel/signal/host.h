/* Signals that the host sends to pcaxemu for the guest. A handler on any host thread may post them. */
#pragma once

#include "lib/util.h"

#include <stdatomic.h>

struct kernel;
struct task;

struct host_signals {
  _Atomic uint64_t forwarded; /* a set of signals */
  atomic_int abort_signal;
  int doorbell; /* an eventfd that ends the idle wait */
};

void host_signals_open(struct host_signals *signals);
void host_signals_close(struct host_signals *signals);

static inline bool host_signals_posted(const struct host_signals *signals) {
  return signals->forwarded || signals->abort_signal;
}

/* Acts on what has been posted. */
void host_signals_take(struct kernel *kernel);

/* Under nohup, the first process ignores SIGHUP too. */
void host_signals_inherit(struct task *task);

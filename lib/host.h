/* The host's clock, memory and threads. */
#pragma once

#include "lib/util.h"

#include <pthread.h>

/* Monotonic. No figure outside a report's "host" may depend on it. */
uint64_t host_nanoseconds(void);

/* The most memory that this program has held, in bytes; 0 if /proc does not say. */
uint64_t host_peak_memory(void);

/* Starts a thread that takes no signals. Returns 0 or an errno. */
int host_start_thread(pthread_t *thread, void *(*body)(void *), void *argument);

/* The host's clock and threads. */
#pragma once

#include "lib/util.h"

#include <pthread.h>

/* Monotonic. No figure outside a report's "host" may depend on it. */
uint64_t host_nanoseconds(void);

/* Starts a thread that takes no signals. Returns 0 or an errno. */
int host_start_thread(pthread_t *thread, void *(*body)(void *), void *argument);

/* Signals sent to pcaxemu. They reach the guest, so that a server can shut down cleanly. Half a second after
 * SIGINT or SIGTERM, or at a second Ctrl-C, the guest is ended whatever it does, and the report follows. A
 * trace simply ends at the first. */
#pragma once

#include <signal.h>
#include <stdbool.h>

struct kernel;

/* Catches SIGINT and SIGTERM, and leaves the number of the first in `interrupted`. */
void host_signals_catch(volatile sig_atomic_t *interrupted);

/* From now on they go to this kernel too, with the other signals that a user sends. NULL ends that. */
void host_signals_forward_to(struct kernel *kernel);

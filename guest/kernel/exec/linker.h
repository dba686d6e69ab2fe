/* When the dynamic linker cannot find a library, it says so and exits before the program has begun. The
 * kernel sees nothing else of that, so it listens for the linker's words, to tell the user about the sysroot.
 */
#pragma once

#include "guest/kernel/fs/io.h"

struct process;

/* Looks at a writev to standard error, which is how glibc's and musl's linkers write. */
void linker_overhear(struct io *io);

/* Gives the hint, if the linker has complained in this process and it has failed. */
void linker_note_exit(struct process *process, int wait_status);

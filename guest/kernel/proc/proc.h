/* The guest's /proc and /sys. They describe the simulated machine, and nothing of the host. */
#pragma once

#include "guest/kernel/fs/mount.h"

extern const struct mount PROC_MOUNTS[];

/* Frees what their operations have built. */
void proc_destroy(struct fs *fs);

/* The guest's file system as a whole: what the rest of the kernel creates once and polls.
 *
 * Pipes, event descriptors and connections between guest sockets live inside pcaxemu, so they behave alike on
 * every run. Only files that lead outside (terminals, inherited pipes, sockets to other programs) are watched
 * on the host. */
#pragma once

#include "lib/util.h"

struct kernel;
struct fs;

/* `sysroot` may be NULL. */
struct fs *fs_create(struct kernel *kernel, const char *sysroot, uint64_t seed);

/* Every descriptor table and working folder must be gone. */
void fs_destroy(struct fs *fs);

/* A host descriptor that is readable while fs_collect_host_events has something to collect. */
int fs_host_descriptor(const struct fs *fs);

/* Wakes the tasks whose files the outside has made ready. It never blocks. False if nothing had happened. */
bool fs_collect_host_events(struct fs *fs);

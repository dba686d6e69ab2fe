/* The guest's file system as a whole: what the rest of the kernel creates once and polls.
 *
 * Pipes, event descriptors and connections between guest sockets live inside pcaxemu, so they behave alike on
 * every run. Only files that lead outside (terminals, inherited pipes, sockets to other programs) are watched
 * on the host. */
#pragma once

#include "lib/util.h"

struct kernel;
struct fs;
struct file;
struct host_opening;
struct mount;

/* Makes the file for a host descriptor, if that is of this type; else returns NULL. See host_file.h. */
typedef struct file *host_file_type(struct fs *fs, const struct host_opening *opening);

/* In each list the first that fits is used. The last type fits anything, and the last mount has no point. */
struct fs *fs_create(struct kernel *kernel, host_file_type *const *host_types, const struct mount *mounts);

/* Every descriptor table and working folder must be gone. */
void fs_destroy(struct fs *fs);

/* A host descriptor that is readable while fs_collect_host_events has something to collect. */
int fs_host_descriptor(const struct fs *fs);

/* Wakes the tasks whose files the outside has made ready. It never blocks. False if nothing had happened. */
bool fs_collect_host_events(struct fs *fs);

/* What the guest is told about the host's files, so that nothing in it varies from run to run.
 *
 * Inodes and devices are numbered in the order in which the guest first sees them. A file that the guest has
 * made or changed bears the guest's clock. Any other keeps its modification time, which programs compare with
 * times that they have stored, and shows that as its access and change times too. */
#pragma once

#include "lib/util.h"

#include <sys/stat.h>

struct fs;
struct task;

enum { FIRST_INODE_NUMBER = 1000, GUEST_BLOCK_SIZE = 4096 };

struct inode {
  uint64_t host_device, host_number;
  uint64_t number;
  bool changed; /* by the guest, so that the times below hold */
  struct timespec accessed, modified, status_changed;
  int seals; /* those that the host is not told of; see regular_add_seals */
  unsigned open_files;
  unsigned locking_files; /* those through which a lock has been taken */
};

/* Finds or adds the record, which lasts until the guest has removed and closed the file. */
struct inode *inode_find(struct fs *fs, uint64_t host_device, uint64_t host_number);

/* The record of a file that the guest has just made. Its number is new, even if the host's is reused. */
struct inode *inode_created(struct fs *fs, const struct stat *host);

/* Counts one more open file. If it is writable, as through a mapping, the host's times are read no more. */
struct inode *inode_open(struct fs *fs, const struct stat *host, bool writable);
void inode_close(struct fs *fs, struct inode *inode, int host_fd);

/* The guest has removed a name of the file that had this status. */
void inode_unlinked(struct fs *fs, const struct stat *host);

uint64_t inode_new_number(struct fs *fs);
void inode_free_all(struct fs *fs);

/* The guest has changed a file's contents, or only its attributes. */
void inode_touch(struct fs *fs, struct inode *inode);
struct inode *inode_touch_status(struct fs *fs, const struct stat *host);

/* The guest has added or removed the entry that this host path names. */
void inode_touch_parent(struct fs *fs, const char *host_path);

/* Turns the host's status of a file into the guest's. */
void inode_describe(const struct task *task, struct stat *status);

/* The status of something that the host does not have. */
void inode_describe_virtual(const struct task *task, mode_t mode, uint64_t number, struct stat *status);

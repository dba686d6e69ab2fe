#include "guest/kernel/fs/state.h"

#include "guest/kernel/fs/file.h"
#include "guest/kernel/fs/inode.h"

#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/resource.h>
#include <unistd.h>

static void raise_host_limit(int resource) {
  struct rlimit limit;
  if (getrlimit(resource, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(resource, &limit);
}

static char *canonical_sysroot(const char *sysroot) {
  char *canonical = sysroot ? realpath(sysroot, NULL) : NULL;
  if (!canonical || strcmp(canonical, "/") != 0) return canonical;
  free(canonical);
  return NULL;
}

struct fs *fs_create(struct kernel *kernel, host_file_type *const *host_types, const struct mount *mounts) {
  /* Each guest process has limits of its own, which it may raise, and all come out of pcaxemu's one
   * allowance. */
  raise_host_limit(RLIMIT_NOFILE);
  raise_host_limit(RLIMIT_FSIZE);
  struct fs *fs = xcalloc(1, sizeof *fs);
  fs->kernel = kernel;
  fs->sysroot = canonical_sysroot(kernel->config.sysroot);
  fs->host_types = host_types;
  fs->mounts = mounts;
  fs->host_events = epoll_create1(EPOLL_CLOEXEC);
  fs->host_uid = geteuid();
  fs->host_gid = getegid();
  fs->last_inode_number = FIRST_INODE_NUMBER - 1;
  return fs;
}

void fs_destroy(struct fs *fs) {
  assert(!fs->lock_owners && !fs->watched_count);
  inode_free_all(fs);
  close(fs->host_events);
  free(fs->sysroot);
  free(fs);
}

int fs_host_descriptor(const struct fs *fs) { return fs->host_events; }

bool fs_collect_host_events(struct fs *fs) {
  struct epoll_event events[64];
  bool any = false;
  for (int count = COUNT_OF(events); fs->watched_count && count == COUNT_OF(events);) {
    count = epoll_wait(fs->host_events, events, COUNT_OF(events), 0);
    for (int i = 0; i < count; i++) file_notify(events[i].data.ptr, events[i].events);
    any |= count > 0;
  }
  return any;
}

/* Calls on descriptors. They reach the real host, but only for the mock's own anonymous objects. */
#include "tests/fuzz/host/host.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/uio.h>
#include <unistd.h>

enum { MOST_DESCRIPTORS = 256, DISK_BYTES = 8 << 20, MOST_WAITS = 16 };

static struct {
  struct {
    bool owned;
    const char *path;
  } descriptors[MOST_DESCRIPTORS];
  struct kernel *kernel;
  uint64_t written;
  unsigned waits;
} host;

void host_begin(struct kernel *kernel) {
  host.kernel = kernel;
  host.written = host.waits = 0;
}

void host_end(void) {
  for (int i = 0; i < MOST_DESCRIPTORS; i++) assert(!host.descriptors[i].owned);
}

int host_own(int descriptor, const char *path) {
  if (descriptor < 0) return descriptor;
  if (descriptor >= MOST_DESCRIPTORS) {
    close(descriptor);
    return host_fail(EMFILE);
  }
  host.descriptors[descriptor].owned = true;
  host.descriptors[descriptor].path = path;
  return descriptor;
}

static bool is_owned(int descriptor) {
  return descriptor >= 0 && descriptor < MOST_DESCRIPTORS && host.descriptors[descriptor].owned;
}

int host_owned(int descriptor) {
  if (descriptor >= 0 && !is_owned(descriptor)) abort();
  return descriptor;
}

const char *host_path_of(int descriptor) {
  return is_owned(descriptor) ? host.descriptors[descriptor].path : NULL;
}

int mock_close(int fd) {
  if (host_owned(fd) >= 0) host.descriptors[fd].owned = false;
  return close(fd);
}

MOCK(int, fcntl, int fd, int command, long argument) {
  switch (command) {
  case F_GETFD: return is_owned(fd) ? FD_CLOEXEC : host_fail(EBADF); /* so the guest inherits nothing */
  case F_DUPFD_CLOEXEC: return host_own(fcntl(host_owned(fd), command, 0), host_path_of(fd));
  case F_SETFL: return fcntl(host_owned(fd), command, argument & ~O_ASYNC);
  case F_GETFL:
  case F_GET_SEALS:
  case F_ADD_SEALS:
  case F_OFD_GETLK:
  case F_OFD_SETLK: return fcntl(host_owned(fd), command, argument);
  default: return host_fail(EINVAL);
  }
}

static bool has_room(size_t size) { return (host.written += size) <= DISK_BYTES; }

MOCK(ssize_t, write, int fd, const void *bytes, size_t size) {
  return has_room(size) ? write(host_owned(fd), bytes, size) : host_fail(ENOSPC);
}
MOCK(ssize_t, pwrite, int fd, const void *bytes, size_t size, off_t at) {
  return has_room(size) ? pwrite(host_owned(fd), bytes, size, at) : host_fail(ENOSPC);
}
MOCK(ssize_t, pwritev2, int fd, const struct iovec *piece, int count, off_t at, int flags) {
  return has_room(piece->iov_len) ? pwritev2(host_owned(fd), piece, count, at, flags) : host_fail(ENOSPC);
}
MOCK(int, fallocate, int fd, int mode, off_t at, off_t size) {
  return size < 0 || has_room(size) ? fallocate(host_owned(fd), mode, at, size) : host_fail(ENOSPC);
}
MOCK(int, ftruncate, int fd, off_t size) { return ftruncate(host_owned(fd), size); }
MOCK(ssize_t, read, int fd, void *bytes, size_t size) { return read(host_owned(fd), bytes, size); }
MOCK(ssize_t, pread, int fd, void *bytes, size_t size, off_t at) {
  return pread(host_owned(fd), bytes, size, at);
}
MOCK(off_t, lseek, int fd, off_t offset, int whence) { return lseek(host_owned(fd), offset, whence); }
MOCK(int, flock, int fd, int operation) { return flock(host_owned(fd), operation | LOCK_NB); }

MOCK(int, memfd_create, const char *name, unsigned flags) {
  return host_own(memfd_create(name, flags), NULL);
}
MOCK(int, eventfd, unsigned count, int flags) { return host_own(eventfd(count, flags | EFD_NONBLOCK), NULL); }
MOCK(int, eventfd_read, int fd, eventfd_t *count) { return eventfd_read(host_owned(fd), count); }
MOCK(int, eventfd_write, int fd, eventfd_t count) { return eventfd_write(host_owned(fd), count); }
MOCK(int, epoll_create1, int flags) { return host_own(epoll_create1(flags), NULL); }
MOCK(int, epoll_ctl, int fd, int operation, int target, struct epoll_event *event) {
  return epoll_ctl(host_owned(fd), operation, host_owned(target), event);
}
MOCK(int, epoll_wait, int fd, struct epoll_event *events, int most) {
  return epoll_wait(host_owned(fd), events, most, 0);
}

MOCK(int, poll, struct pollfd *watched, nfds_t count) {
  for (nfds_t i = 0; i < count; i++) host_owned(watched[i].fd);
  return poll(watched, count, 0);
}

MOCK(int, ppoll, void) {
  if (++host.waits > MOST_WAITS) kernel_abort(host.kernel, SIGKILL);
  return 0;
}

/* A socket is an eventfd that nobody signals, and that nothing is ever sent on. */
MOCK(int, socket, void) { return mock_eventfd(0, EFD_CLOEXEC); }
MOCK(int, inotify_init1, void) { return mock_eventfd(0, EFD_CLOEXEC); }

MOCK(void *, mmap, void *address, size_t size, int protection, int flags) {
  if (address || !(flags & MAP_ANONYMOUS)) abort();
  return mmap(NULL, size, protection, flags, -1, 0);
}
MOCK(int, munmap, void *address, size_t size) { return munmap(address, size); }
MOCK(int, madvise, void *address, size_t size, int advice) { return madvise(address, size, advice); }
MOCK(void, exit, void) { abort(); }

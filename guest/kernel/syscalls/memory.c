/* System calls on the address space. */
#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/mm/space.h"
#include "guest/kernel/syscalls/table.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>

/* A file that cannot be mapped says so only if nothing else is wrong. */
static int refuse_mapping(const struct file *file, const struct map_request *request) {
  bool stores = request->flags & MAP_SHARED && request->protection & PROT_WRITE;
  if (!request->length || request->flags & MAP_HUGETLB) return -EINVAL;
  return !file_is_readable(file) || (stores && !file_is_writable(file)) ? -EACCES : -ENODEV;
}

SYSCALL_HANDLER(sys_mmap) {
  struct map_request request = {arg[0], arg[1], arg[2], arg[3], .host_fd = -1, .offset = arg[5]};
  const struct registers *registers = &task->registers;
  struct call_site caller = {registers->pc, registers->x[30], registers->x[29]};
  if (request.flags & MAP_ANONYMOUS) {
    request.caller = &caller;
  } else {
    const struct file *file = fd_file(task, arg[4]);
    if (page_offset(request.offset)) return -EINVAL;
    if (!file) return -EBADF;
    if (file->host_fd < 0) return refuse_mapping(file, &request);
    request.host_fd = file->host_fd;
    request.write_sealed = file_seals(file) & (F_SEAL_WRITE | F_SEAL_FUTURE_WRITE);
  }
  return space_map(task_space(task), &request);
}

SYSCALL_HANDLER(sys_brk) { return space_brk(task_space(task), arg[0]); }

/* These take a range and not a pointer, so Linux always ignores its tag. */
SYSCALL_HANDLER(sys_munmap) { return space_unmap(task_space(task), address_untagged(arg[0]), arg[1]); }
SYSCALL_HANDLER(sys_mremap) {
  return space_remap(task_space(task), address_untagged(arg[0]), arg[1], arg[2], arg[3], arg[4]);
}
SYSCALL_HANDLER(sys_mprotect) {
  return space_protect(task_space(task), address_untagged(arg[0]), arg[1], arg[2]);
}
SYSCALL_HANDLER(sys_madvise) {
  return space_advise(task_space(task), address_untagged(arg[0]), arg[1], arg[2]);
}
SYSCALL_HANDLER(sys_msync) { return space_sync(task_space(task), address_untagged(arg[0]), arg[1], arg[2]); }
SYSCALL_HANDLER(sys_mincore) {
  return space_mincore(task_space(task), address_untagged(arg[0]), arg[1], arg[2]);
}
SYSCALL_HANDLER(sys_mlock) { return space_lock(task_space(task), address_untagged(arg[0]), arg[1], 0); }
SYSCALL_HANDLER(sys_mlock2) { return space_lock(task_space(task), address_untagged(arg[0]), arg[1], arg[2]); }
SYSCALL_HANDLER(sys_munlock) { return space_unlock(task_space(task), address_untagged(arg[0]), arg[1]); }
SYSCALL_HANDLER(sys_mlockall) { return space_lock_all(task_space(task), arg[0]); }

SYSCALL_HANDLER(sys_munlockall) {
  space_unlock_all(task_space(task));
  return 0;
}

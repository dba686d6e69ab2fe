/* Handlers: execve and execveat, which must first copy their strings out of the memory that they give up. */
#include "guest/kernel/task/execve.h"

#include "guest/kernel/mm/user_copy.h"
#include "guest/kernel/syscalls/table.h"

#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>

/* Linux's limits on one string, and on all of them with the largest stack. The loader applies the rest. */
enum { MAX_STRING_SIZE = 128 << 10, MAX_TOTAL_SIZE = 6 << 20 };

struct strings {
  char **list; /* ends with NULL */
  size_t count, capacity;
};

static void add_string(struct strings *strings, char *text) {
  if (strings->count == strings->capacity) {
    strings->capacity = 2 * strings->capacity + 16;
    strings->list = xreallocarray(strings->list, strings->capacity, sizeof text);
  }
  strings->list[strings->count++] = text;
}

static int read_strings(struct address_space *space, uint64_t address, struct strings *strings) {
  char text[MAX_STRING_SIZE];
  for (size_t total = 0; address; address += sizeof address) {
    uint64_t pointer;
    if (user_read(space, address, &pointer, sizeof pointer)) return -EFAULT;
    if (!pointer) break;
    int64_t length = user_read_string(space, pointer, text, sizeof text);
    if (length == -EFAULT) return -EFAULT;
    total += length + 1 + sizeof pointer;
    if (length < 0 || total > MAX_TOTAL_SIZE) return -E2BIG;
    add_string(strings, xstrdup(text));
  }
  add_string(strings, NULL);
  return 0;
}

static void free_strings(struct strings *strings) {
  for (size_t i = 0; i < strings->count; i++) free(strings->list[i]);
  free(strings->list);
}

SYSCALL_HANDLER(sys_execveat) {
  struct address_space *space = task_space(task);
  int flags = arg[4];
  char path[PATH_MAX];
  if (flags & ~(AT_EMPTY_PATH | AT_SYMLINK_NOFOLLOW)) return -EINVAL;
  int64_t length = user_read_string(space, arg[1], path, sizeof path);
  if (length < 0) return length;
  if (!length && !(flags & AT_EMPTY_PATH)) return -ENOENT;

  struct strings argv = {0}, envp = {0};
  int result = read_strings(space, arg[2], &argv) ?: read_strings(space, arg[3], &envp);
  if (!result) {
    char *no_arguments[] = {"", NULL};
    struct error error;
    result = execve_replace(task,
                            &(struct execve_request){arg[0], path, argv.list[0] ? argv.list : no_arguments,
                                                     envp.list, flags & AT_SYMLINK_NOFOLLOW},
                            &error);
  }
  free_strings(&argv);
  free_strings(&envp);
  return result;
}

SYSCALL_HANDLER(sys_execve) { return sys_execveat(task, (uint64_t[6]){AT_FDCWD, arg[0], arg[1], arg[2]}); }

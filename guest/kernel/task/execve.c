#include "guest/kernel/task/execve.h"

#include "guest/kernel/exec/loader.h"
#include "guest/kernel/exec/script.h"
#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/fs/path.h"
#include "guest/kernel/fs/types/aio.h"
#include "guest/kernel/state.h"
#include "guest/kernel/task/exit.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static int open_for_loader(void *task, const char *name) {
  struct path path;
  int result = path_resolve(task, AT_FDCWD, name, PATH_FOLLOW, &path);
  if (result) return result;
  if (path.exists && S_ISDIR(path.status.st_mode)) return -EISDIR;
  struct file *file;
  result = path.exists ? path_open_for_exec(task, &path, &file) : -ENOENT;
  if (result) return result;
  result = file->host_fd < 0 ? -EACCES : fcntl(file->host_fd, F_DUPFD_CLOEXEC, 0);
  if (result == -1) result = -errno;
  file_release(file);
  return result;
}

/* Linux's name for the program, by which a script's interpreter can open it. The caller frees it. */
static char *program_name(const struct execve_request *request) {
  if (request->dirfd == AT_FDCWD || request->path[0] == '/') return xstrdup(request->path);
  return xasprintf("/dev/fd/%d%s%s", request->dirfd, request->path[0] ? "/" : "", request->path);
}

static bool is_script(struct task *task, const char *name) {
  struct script start = {0};
  int host_fd = open_for_loader(task, name);
  if (host_fd < 0) return false;
  bool has_magic = pread(host_fd, start.line, SCRIPT_LINE_BYTES, 0) > 0 && script_has_magic(&start);
  close(host_fd);
  return has_magic;
}

/* The errors that only execveat has. `name` is program_name's. */
static int check_descriptor(struct task *task, const struct execve_request *request, const char *name) {
  if (request->dirfd == AT_FDCWD && !request->refuses_link) return 0;
  struct path path;
  int error =
      path_resolve(task, request->dirfd, request->path,
                   PATH_ALLOW_EMPTY | PATH_MUST_EXIST | (request->refuses_link ? 0 : PATH_FOLLOW), &path);
  if (error || S_ISLNK(path.status.st_mode)) return error ? error : -ELOOP;
  /* A script's interpreter would open it by a descriptor that has been closed. */
  bool vanishes = request->path[0] != '/' && fd_table_closes_on_exec(task->files, request->dirfd);
  return vanishes && is_script(task, name) ? -ENOENT : 0;
}

static void commit(struct task *task, const struct exec_result *loaded, const char *name) {
  struct process *process = task->process;
  exit_other_threads(task);
  futex_release_task(task);
  exit_release_parent(process);
  aio_forget_all(process);
  task->files = fd_table_exec(task->files);
  task_enter_space(task, loaded->space);
  task_set_name(task, basename(name));
  task->registers = (struct registers){.pc = loaded->pc, .sp = loaded->sp};
}

struct foreign_program {
  uint64_t device, inode;
};

/* A search along PATH can meet one program under several names. */
static bool is_new_foreign_program(struct task *task, const char *name) {
  struct kernel *kernel = task->kernel;
  struct path path;
  if (path_resolve(task, AT_FDCWD, name, PATH_FOLLOW, &path) || !path.exists) return true;
  struct foreign_program program = {path.status.st_dev, path.status.st_ino};
  for (size_t i = 0; i < kernel->foreign_program_count; i++)
    if (!memcmp(&kernel->foreign_programs[i], &program, sizeof program)) return false;
  kernel->foreign_programs =
      xreallocarray(kernel->foreign_programs, kernel->foreign_program_count + 1, sizeof program);
  kernel->foreign_programs[kernel->foreign_program_count++] = program;
  return true;
}

int execve_replace(struct task *task, const struct execve_request *request, struct error *error) {
  struct kernel *kernel = task->kernel;
  const struct process *process = task->process;
  char *name = program_name(request);
  struct exec_request load = {.path = name,
                              .argv = request->argv,
                              .envp = request->envp,
                              .open = open_for_loader,
                              .context = task,
                              .sysroot = kernel->config.sysroot,
                              .stack_limit = process->limits[GUEST_RLIMIT_STACK].soft,
                              .uid = process->credentials.user.effective,
                              .gid = process->credentials.group.effective};
  struct exec_result loaded = {0};
  int result = check_descriptor(task, request, name) ?: loader_load(kernel->memory, &load, &loaded, error);
  if (!result) commit(task, &loaded, name);
  else if (loaded.foreign && process->space && is_new_foreign_program(task, name))
    kernel_warn(kernel, "execve: %s", error->message);
  free(name);
  return result;
}

static const char *search_path(char *const envp[]) {
  for (; *envp; envp++)
    if (!strncmp(*envp, "PATH=", 5)) return *envp + 5;
  return "/usr/local/bin:/usr/bin:/bin";
}

enum whereabouts { NOWHERE, ON_HOST, IN_SYSROOT };

static enum whereabouts find_file(struct task *task, const char *name) {
  struct path path;
  if (path_resolve(task, AT_FDCWD, name, PATH_FOLLOW | PATH_MUST_EXIST, &path) ||
      !S_ISREG(path.status.st_mode))
    return NOWHERE;
  return path.in_sysroot ? IN_SYSROOT : ON_HOST;
}

/* Names `command` in the next of the folders, and moves past that. False at their end. */
static bool next_candidate(const char **folders, const char *command, char name[PATH_MAX]) {
  *folders += strspn(*folders, ":");
  int length = strcspn(*folders, ":");
  snprintf(name, PATH_MAX, "%.*s/%s", length, *folders, command);
  *folders += length;
  return length;
}

static bool sysroot_has(struct task *task, const char *folders, const char *command) {
  char name[PATH_MAX];
  while (next_candidate(&folders, command, name))
    if (find_file(task, name) == IN_SYSROOT) return true;
  return false;
}

bool execve_command(struct task *task, char *const argv[], char *const envp[], struct error *error) {
  struct execve_request request = {AT_FDCWD, argv[0], argv, envp, false};
  if (!execve_replace(task, &request, error)) return true;
  if (strchr(argv[0], '/') || find_file(task, argv[0])) return false;

  /* The host's PATH may well lead to a host program first, so the search goes on after a failure. */
  bool found = false;
  struct error later_error;
  char name[PATH_MAX];
  request.path = name;
  for (const char *folders = search_path(envp); next_candidate(&folders, argv[0], name);) {
    enum whereabouts place = find_file(task, name);
    /* A wrapper such as pyenv's would start, with the sysroot's shell, and then call a host program. */
    if (!place || (place == ON_HOST && is_script(task, name) && sysroot_has(task, folders, argv[0])))
      continue;
    if (!execve_replace(task, &request, found ? &later_error : error)) return true;
    found = true;
  }
  return false;
}

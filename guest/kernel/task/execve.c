#include "guest/kernel/task/execve.h"

#include "guest/kernel/exec/loader.h"
#include "guest/kernel/fs/fd_table.h"
#include "guest/kernel/fs/path.h"
#include "guest/kernel/state.h"
#include "guest/kernel/task/exit.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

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

static void commit(struct task *task, const struct exec_result *loaded, const char *name) {
  struct process *process = task->process;
  exit_other_threads(task);
  futex_release_task(task);
  exit_release_parent(process);
  process->usage = process_usage(process);
  if (process->space) space_release(process->space);
  process->space = loaded->space;
  process->files = fd_table_exec(process->files);
  process->has_execed = true;
  process->undumpable = false;
  process->membarrier_registrations = 0;
  process->exit_signal = SIGCHLD;
  credentials_after_execve(&process->credentials);
  timer_remove_from(process, 0);
  signal_reset_handlers(process);

  task->tid = process->pid;
  task_set_name(task, basename(name));
  task->registers = (struct registers){.pc = loaded->pc, .sp = loaded->sp};
  task->signals.alternate_stack = (struct guest_stack){0};
  task->signals.fault = (struct fault){0};
  task->rseq = (struct rseq_registration){0};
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
  int result = loader_load(kernel->memory, &load, &loaded, error);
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

static bool is_file(struct task *task, const char *name) {
  struct path path;
  return !path_resolve(task, AT_FDCWD, name, PATH_FOLLOW, &path) && path.exists &&
         S_ISREG(path.status.st_mode);
}

bool execve_command(struct task *task, char *const argv[], char *const envp[], struct error *error) {
  struct execve_request request = {AT_FDCWD, argv[0], argv, envp};
  if (!execve_replace(task, &request, error)) return true;
  if (strchr(argv[0], '/') || is_file(task, argv[0])) return false;

  /* The host's PATH may well lead to a host program first, so the search goes on after a failure. */
  bool found = false, started = false;
  struct error later_error;
  for (const char *folders = search_path(envp); *folders && !started;) {
    int length = strcspn(folders, ":");
    char *candidate = xasprintf("%.*s/%s", length, folders, argv[0]);
    request.path = candidate;
    if (length && is_file(task, candidate)) {
      started = !execve_replace(task, &request, found ? &later_error : error);
      found = true;
    }
    free(candidate);
    folders += length + (folders[length] == ':');
  }
  return started;
}

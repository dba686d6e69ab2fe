/* Gives a task a new program: the first one, or that of an execve. */
#pragma once

#include "guest/kernel/task/task.h"
#include "lib/error.h"

struct execve_request {
  int dirfd; /* from which a relative path starts; with an empty path, the program itself */
  const char *path;
  char *const *argv, *const *envp;
  bool refuses_link; /* AT_SYMLINK_NOFOLLOW */
};

/* Returns 0; or a negative errno with `error` set, and the task as it was. */
int execve_replace(struct task *task, const struct execve_request *request, struct error *error);

/* The same for a user's command. A name without a slash is a file of the current folder, or else the first
 * along `envp`'s PATH that can be run; but a script of the host's does not hide a program of the sysroot's.
 */
bool execve_command(struct task *task, char *const argv[], char *const envp[], struct error *error);

/* Gives a task a new program: the first one, or that of an execve. */
#pragma once

#include "guest/kernel/task/task.h"
#include "lib/error.h"

struct execve_request {
  int dirfd; /* from which a relative path starts; with an empty path, the program itself */
  const char *path;
  char *const *argv, *const *envp;
};

/* Returns 0; or a negative errno with `error` set, and the task as it was. */
int execve_replace(struct task *task, const struct execve_request *request, struct error *error);

/* The path of the program that a user's command names: in the current folder, or else along `envp`'s PATH.
 * If there is none, the name itself. The caller frees it. */
char *execve_search(struct task *task, const char *name, char *const envp[]);

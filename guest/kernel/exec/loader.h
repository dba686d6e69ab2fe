/* Loads an ARM64 ELF program, or the interpreter of a #! script, into a new address space. The caller's old
 * space is not touched, so a failed execve loses nothing. */
#pragma once

#include "guest/kernel/mm/space.h"

struct exec_request {
  const char *path; /* as the guest named it */
  char *const *argv, *const *envp;
  /* Opens a guest path to read it, close-on-exec. Returns a host descriptor, which the loader closes, or a
   * negative errno (EISDIR for a directory). The loader itself checks the file's type and its execute
   * permission. */
  int (*open)(void *context, const char *path);
  void *context;
  const char *sysroot;  /* only for messages; or NULL */
  uint64_t stack_limit; /* RLIMIT_STACK; 0 for the default */
  uint32_t uid, gid;
};

struct exec_result {
  struct address_space *space; /* with one reference; space_image tells the rest */
  uint64_t pc, sp;
  /* On failure: the file is a program for another processor, so the error's message is worth showing to the
   * user even when a guest's execve met it. */
  bool foreign;
};

/* Returns 0, or execve's negative errno with `error` set to one line and status 126 or 127. */
int loader_load(struct memory *memory, const struct exec_request *request, struct exec_result *result,
                struct error *error);

/* The host, as the sealed kernel sees it: a root folder with a few files, and a network where nobody answers.
 * Each descriptor is an anonymous object of the mock's own, and the use of any other ends the fuzzer. */
#pragma once

#include "guest/kernel/kernel.h"

#include <errno.h>

/* Declares and begins mock_NAME, with the type of the function that it stands for. */
#define MOCK(type, name, ...)    \
  type mock_##name(__VA_ARGS__); \
  type mock_##name(__VA_ARGS__)

/* For a function whose arguments do not matter. */
#define MOCK_SUCCEEDS(name) \
  MOCK(long, name, void) { return 0; }
#define MOCK_FAILS(name, code) \
  MOCK(long, name, void) { return host_fail(code); }

static inline int host_fail(int code) {
  errno = code;
  return -1;
}

/* Makes the files; "/program" gets these bytes. */
void host_create_files(const void *program, size_t size);
void host_destroy_files(void);

/* A wait for the outside ends this kernel's run, since nothing ever comes. */
void host_begin(struct kernel *kernel);

/* Checks that every descriptor has been closed. */
void host_end(void);

/* Takes a new descriptor for the kernel. `path` is one of the mock's files, or NULL. */
int host_own(int descriptor, const char *path);
int host_owned(int descriptor); /* returns it */
const char *host_path_of(int descriptor);

int mock_close(int fd);

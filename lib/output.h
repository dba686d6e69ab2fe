/* Output files that are written whole or not at all.
 *
 * A regular file is written beside its place and then renamed, following symbolic links. A pipe, a device,
 * "-" and an open descriptor such as /dev/stdout are written in place. Errors begin with `option`. */
#pragma once

#include "lib/error.h"

#include <stdio.h>

/* Refuses a path that could not be written, and changes nothing. */
bool output_check(const char *option, const char *path, struct error *error);
bool output_write(const char *option, const char *path, const char *text, struct error *error);

/* The same in steps, for a file that is too large to hold in memory. */
struct output {
  int descriptor;
  const char *option, *path;
  char *temporary, *destination; /* NULL when it is written in place */
};

bool output_open(struct output *output, const char *option, const char *path, struct error *error);

/* Returns an errno, or 0. Any thread may call it. */
int output_append(const struct output *output, const void *bytes, size_t size);
/* Each of these ends the output. Abandoning is discarding after a write that failed with errno `failure`. */
bool output_commit(struct output *output, struct error *error);
bool output_abandon(struct output *output, int failure, struct error *error);
void output_discard(struct output *output);

/* Whether writing one path would destroy the other's regular file, present or future. */
bool output_collides(const char *a, const char *b);

/* Prints to a stream whose reader may be gone, which is no reason to lose the files. */
void output_print(FILE *stream, const char *text);

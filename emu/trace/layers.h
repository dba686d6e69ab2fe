/* A file's wrappings, as a stack of streams that each read the one outside: say the file, its decompression,
 * a member of the tar archive in that, and the member's decompression. Nothing seeks, so a pipe will do. */
#pragma once

#include "emu/trace/record.h"

#include <signal.h>
#include <stdatomic.h>

struct archive_entry;
struct layer;

struct layers {
  int descriptor;
  bool may_block;  /* it is not a regular file */
  bool file_ended; /* a layer has asked for more than it had */
  struct layer *innermost;
  char failure[256]; /* the first one, which is the cause of any others; nothing is read after it */
  /* A read fails once either is set. */
  atomic_bool abandoned;
  const volatile sig_atomic_t *interrupted;
};

/* A layer's first bytes, read ahead to see what they are. They are also six whole CloudSuite records. */
struct layer_head {
  struct trace_record records[9];
  size_t bytes;
};

void layers_push_file(struct layers *layers);

/* Bytes that are not xz, gzip, bzip2 or zstd pass through as they are. */
void layers_push_decompressor(struct layers *layers);

/* Returns the first member. NULL if there is none: bytes that are no tar archive pass through. */
struct archive_entry *layers_push_tar(struct layers *layers);
struct archive_entry *layers_next_member(struct layers *layers);

void layers_pop(struct layers *layers);

const struct layer_head *layers_head(const struct layers *layers);

/* How many bytes have been read through the layer of a tar archive's member, if there is one, or from the
 * file. */
uint64_t layers_position(const struct layers *layers);

/* Reads what has come through the innermost layer, up to `bytes`. Returns 0 at the end or on a failure. */
size_t layers_read(struct layers *layers, void *buffer, size_t bytes);

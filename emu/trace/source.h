/* A trace's bytes, out of whatever they come in: a file or a pipe, compressed or not, alone or in a tar
 * archive. The wrapping is told by content, and read in one pass. */
#pragma once

#include "emu/trace/record.h"
#include "lib/error.h"

#include <signal.h>

struct source;

/* `path` is a file, "-" for standard input, or ARCHIVE:MEMBER. Of an archive alone, it takes the first trace.
 * Reading fails once `*interrupted` is set, so that a silent pipe cannot hold up Ctrl-C. */
struct source *source_open(const char *path, enum trace_format format,
                           const volatile sig_atomic_t *interrupted, struct error *error);
void source_close(struct source *source);

/* Whether `path` is a regular file that begins as a trace does, in any wrapping. */
bool source_is_trace(const char *path, const volatile sig_atomic_t *interrupted);

/* The one that was given, or else the one that the first records show. */
enum trace_format source_format(const struct source *source);

/* The file that `path` leads to, without any member. The caller frees it. */
char *source_file_of(const char *path);

/* For messages. It includes the member of an archive. */
const char *source_name(const struct source *source);

/* Whether it took the first trace of an archive, where the user may have meant another. */
bool source_chose_member(const struct source *source);

/* The trace's length in bytes, if that is known without reading it. */
bool source_size(const struct source *source, uint64_t *bytes);

/* Reads what has come, up to `bytes`. Returns 0 at the end or on a failure. */
size_t source_read(struct source *source, void *buffer, size_t bytes);

/* Why reading stopped early, or NULL. */
const char *source_failure(const struct source *source);

/* Whether a read has met the end of the file, so that a failure to unpack is a cut and not damage. */
bool source_ran_out(const struct source *source);

/* From 0 to 1, by the packed bytes. It stays 0 where their number is not known, as in a pipe. */
double source_share_read(const struct source *source);

/* From any thread: a read that waits on a pipe gives up. */
void source_abandon(struct source *source);

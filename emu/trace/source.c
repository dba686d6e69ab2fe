#include "emu/trace/source.h"

#include "emu/symbols/printable.h"
#include "emu/trace/record.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { HEAD_RECORDS = 8, UNPACK_BYTES = 1 << 16, PIPE_BYTES = 1 << 20, PATIENCE_MILLISECONDS = 50 };

/* One wrapping taken off: the file itself, what libarchive finds in it, or what it finds in a member. */
struct layer {
  struct source *source;
  struct layer *outer;                    /* NULL for the file */
  struct archive *archive;                /* reads the outer layer */
  char *packed;                           /* the outer layer's bytes, on their way into it */
  struct trace_record head[HEAD_RECORDS]; /* the first bytes, read ahead to see what they are */
  size_t head_bytes, head_served;
};

struct source {
  char *name;
  char *wanted_member; /* or NULL */
  bool chose_member;
  int descriptor;
  struct stat status;
  struct layer *innermost;
  char failure[256]; /* the first one, which is the cause of any others */
  atomic_bool abandoned;
  const volatile sig_atomic_t *interrupted;
};

static size_t fail(struct source *source, const char *reason) {
  if (!source->failure[0]) snprintf(source->failure, sizeof source->failure, "%s", reason);
  return 0;
}

static size_t fail_to_unpack(struct layer *layer) {
  const char *reason = archive_error_string(layer->archive);
  char *text = xasprintf("it is truncated or damaged (%s)", reason ? reason : "the data ends too soon");
  fail(layer->source, text);
  free(text);
  return 0;
}

static size_t read_file(struct source *source, void *buffer, size_t bytes) {
  struct pollfd input = {.fd = source->descriptor, .events = POLLIN};
  while (!source->abandoned && !*source->interrupted) {
    if (!S_ISREG(source->status.st_mode) && poll(&input, 1, PATIENCE_MILLISECONDS) <= 0) continue;
    ssize_t got = read(source->descriptor, buffer, bytes);
    if (got >= 0) return (size_t)got;
    if (errno != EINTR && errno != EAGAIN) return fail(source, strerror(errno));
  }
  return fail(source, "reading was stopped");
}

/* Returns 0 at the end or on a failure. */
static size_t layer_read_some(struct layer *layer, void *buffer, size_t bytes) {
  size_t from_head = min_u64(bytes, layer->head_bytes - layer->head_served);
  if (from_head) {
    memcpy(buffer, (char *)layer->head + layer->head_served, from_head);
    layer->head_served += from_head;
    return from_head;
  }
  if (layer->source->failure[0]) return 0;
  if (!layer->archive) return read_file(layer->source, buffer, bytes);
  la_ssize_t got = archive_read_data(layer->archive, buffer, bytes);
  return got < 0 ? fail_to_unpack(layer) : (size_t)got;
}

static void layer_read_head(struct layer *layer) {
  size_t filled = layer->head_bytes = layer->head_served = 0;
  for (size_t got = 1; got && filled < sizeof layer->head; filled += got)
    got = layer_read_some(layer, (char *)layer->head + filled, sizeof layer->head - filled);
  layer->head_bytes = filled;
}

static bool layer_holds_records(const struct layer *layer) {
  size_t count = layer->head_bytes / sizeof *layer->head;
  for (size_t i = 0; i < count; i++)
    if (record_flaw(&layer->head[i])) return false;
  return count > 0;
}

/* A gzip header can pass for one record, but not for several. */
static bool layer_is_surely_bare(const struct layer *layer) {
  return layer->head_bytes == sizeof layer->head && layer_holds_records(layer);
}

static la_ssize_t supply_archive(struct archive *archive, void *context, const void **bytes) {
  (void)archive;
  struct layer *layer = context;
  *bytes = layer->packed;
  return (la_ssize_t)layer_read_some(layer->outer, layer->packed, UNPACK_BYTES);
}

static struct layer *push_layer(struct source *source) {
  struct layer *layer = xcalloc(1, sizeof *layer);
  *layer = (struct layer){.source = source, .outer = source->innermost};
  return source->innermost = layer;
}

static void pop_layer(struct source *source) {
  struct layer *layer = source->innermost;
  source->innermost = layer->outer;
  archive_read_free(layer->archive);
  free(layer->packed);
  free(layer);
}

/* Moves to the next member, or to the only one of a stream that is no archive. NULL if there is none. */
static struct archive_entry *layer_next_entry(struct layer *layer) {
  struct archive_entry *entry = NULL;
  int result = archive_read_next_header(layer->archive, &entry);
  if (result == ARCHIVE_OK || result == ARCHIVE_WARN) {
    layer_read_head(layer);
    return entry;
  }
  if (result != ARCHIVE_EOF) fail_to_unpack(layer);
  return NULL;
}

/* Adds a layer that decompresses the innermost, and returns its first entry. */
static struct archive_entry *unwrap(struct source *source, bool may_be_tar) {
  struct layer *layer = push_layer(source);
  layer->packed = xcalloc(UNPACK_BYTES, 1);
  layer->archive = archive_read_new();
  archive_read_support_filter_xz(layer->archive);
  archive_read_support_filter_gzip(layer->archive);
  archive_read_support_filter_bzip2(layer->archive);
  archive_read_support_filter_zstd(layer->archive);
  archive_read_support_format_raw(layer->archive);
  archive_read_support_format_empty(layer->archive);
  if (may_be_tar) archive_read_support_format_tar(layer->archive);
  if (archive_read_open(layer->archive, layer, NULL, supply_archive, NULL) == ARCHIVE_OK)
    return layer_next_entry(layer);
  fail_to_unpack(layer);
  return NULL;
}

static const char *member_name(struct archive_entry *entry) {
  const char *name = archive_entry_pathname(entry);
  if (!name) name = archive_entry_pathname_utf8(entry);
  return name ? name : "";
}

static const char *without_dot_slash(const char *path) { return strncmp(path, "./", 2) ? path : path + 2; }

/* Leaves the member's records innermost if it is the one to replay. */
static bool try_member(struct source *source, struct archive_entry *entry) {
  const char *wanted = source->wanted_member;
  if (archive_entry_filetype(entry) != AE_IFREG || archive_entry_size(entry) == 0) return false;
  if (wanted && strcmp(without_dot_slash(wanted), without_dot_slash(member_name(entry))) != 0) return false;
  if (layer_is_surely_bare(source->innermost)) return true;
  unwrap(source, false);
  if (wanted || source->failure[0] || layer_holds_records(source->innermost)) return true;
  pop_layer(source);
  return false;
}

static bool find_member(struct source *source, struct archive_entry *entry, struct error *error) {
  while (entry && !try_member(source, entry)) entry = layer_next_entry(source->innermost);
  if (source->wanted_member)
    return entry || source->failure[0] || error_set(error, "%s: the archive has no such file", source->name);
  if (!entry)
    return source->failure[0] ||
           error_set(error, "%s: no file in this tar archive is a ChampSim trace", source->name);

  char *archive = source->name, *member = printable_copy(member_name(entry));
  source->name = xasprintf("%s:%s", archive, member);
  source->chose_member = true;
  free(archive);
  free(member);
  return true;
}

/* A failure to read is left for the first source_read to meet. */
static bool find_records(struct source *source, struct error *error) {
  layer_read_head(push_layer(source));
  if (!layer_is_surely_bare(source->innermost)) {
    struct archive_entry *entry = unwrap(source, true);
    int format = archive_format(source->innermost->archive) & ARCHIVE_FORMAT_BASE_MASK;
    if (entry && format == ARCHIVE_FORMAT_TAR) return find_member(source, entry, error);
    /* Zeros pass for an empty archive. */
    if (format == ARCHIVE_FORMAT_TAR) fail(source, "it is not a ChampSim trace: it starts with zeros");
  }
  return !source->wanted_member || source->failure[0] ||
         error_set(error, "%s: only a tar archive has files to choose from", source->name);
}

static int open_input(const char *path) {
  return strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path, O_RDONLY | O_CLOEXEC);
}

/* A file's own name may have colons, so the whole path is tried first, then ever shorter parts. */
static bool open_file(struct source *source, const char *path, struct error *error) {
  char *file = xstrdup(path), *colon;
  while ((source->descriptor = open_input(file)) < 0 && errno == ENOENT && (colon = strrchr(file, ':')))
    *colon = '\0';
  int cause = errno;
  if (path[strlen(file)]) source->wanted_member = xstrdup(path + strlen(file) + 1);
  free(file);

  if (source->descriptor < 0)
    return error_set(error, "cannot open trace %s: %s", source->name, strerror(cause));
  if (isatty(source->descriptor))
    return error_set(error, "%s is a terminal: pipe a trace into it, or give --trace a file", source->name);
  if (fstat(source->descriptor, &source->status) != 0 || S_ISDIR(source->status.st_mode))
    return error_set(error, "%s is not a file: give --trace one trace", source->name);
  if (S_ISFIFO(source->status.st_mode)) fcntl(source->descriptor, F_SETPIPE_SZ, PIPE_BYTES);
  return true;
}

struct source *source_open(const char *path, const volatile sig_atomic_t *interrupted, struct error *error) {
  struct source *source = xcalloc(1, sizeof *source);
  source->interrupted = interrupted;
  source->name = printable_copy(strcmp(path, "-") == 0 ? "standard input" : path);
  if (open_file(source, path, error) && find_records(source, error)) return source;
  source_close(source);
  return NULL;
}

void source_close(struct source *source) {
  while (source->innermost) pop_layer(source);
  if (source->descriptor >= 0) close(source->descriptor);
  free(source->name);
  free(source->wanted_member);
  free(source);
}

const char *source_name(const struct source *source) { return source->name; }

bool source_chose_member(const struct source *source) { return source->chose_member; }

bool source_size(const struct source *source, uint64_t *bytes) {
  *bytes = (uint64_t)source->status.st_size;
  return S_ISREG(source->status.st_mode) && !source->innermost->archive;
}

size_t source_read(struct source *source, void *buffer, size_t bytes) {
  return layer_read_some(source->innermost, buffer, bytes);
}

const char *source_failure(const struct source *source) {
  return source->failure[0] ? source->failure : NULL;
}

void source_abandon(struct source *source) { source->abandoned = true; }

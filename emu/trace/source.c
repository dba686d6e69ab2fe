#include "emu/trace/source.h"

#include "emu/trace/layers.h"
#include "lib/printable.h"

#include <archive_entry.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PIPE_BYTES = 1 << 20 };

struct source {
  char *name;
  char *wanted_member; /* or NULL */
  bool chose_member, wrapped;
  enum trace_format given_format;
  uint64_t packed_bytes; /* of the file or its member; 0 if that is not known */
  struct stat status;
  struct layers layers;
};

static bool head_is_in(const struct source *source, enum trace_format format, size_t least_records) {
  const struct layer_head *head = layers_head(&source->layers);
  size_t whole = head->bytes / record_bytes(format);
  return whole >= least_records && records_before_flaw(format, head->records, head->bytes) == whole;
}

/* Read in the wrong size, a record's unused addresses soon land where a PC should be. */
static enum trace_format format_of_head(const struct source *source) {
  if (source->given_format != TRACE_FORMAT_UNKNOWN)
    return head_is_in(source, source->given_format, 1) ? source->given_format : TRACE_FORMAT_UNKNOWN;
  if (head_is_in(source, TRACE_FORMAT_CHAMPSIM, 1)) return TRACE_FORMAT_CHAMPSIM;
  return head_is_in(source, TRACE_FORMAT_CLOUDSUITE, 2) ? TRACE_FORMAT_CLOUDSUITE : TRACE_FORMAT_UNKNOWN;
}

static bool holds_records(const struct source *source) {
  return format_of_head(source) != TRACE_FORMAT_UNKNOWN;
}

/* The header of a gzip file or a tar archive can pass for one record, but not for several. */
static bool surely_holds_records(const struct source *source) {
  const struct layer_head *head = layers_head(&source->layers);
  return head->bytes == sizeof head->records && holds_records(source);
}

static const char *member_name(struct archive_entry *entry) {
  const char *name = archive_entry_pathname(entry);
  if (!name) name = archive_entry_pathname_utf8(entry);
  return name ? name : "";
}

static const char *without_dot_slash(const char *path) {
  return strncmp(path, "./", 2) != 0 ? path : path + 2;
}

/* Leaves the member's records innermost if it is the one to replay. */
static bool try_member(struct source *source, struct archive_entry *entry) {
  const char *wanted = source->wanted_member;
  if (archive_entry_filetype(entry) != AE_IFREG || archive_entry_size(entry) == 0) return false;
  if (wanted && strcmp(without_dot_slash(wanted), without_dot_slash(member_name(entry))) != 0) return false;
  if (surely_holds_records(source)) return true;
  layers_push_decompressor(&source->layers);
  if (wanted || source_failure(source) || holds_records(source)) return true;
  layers_pop(&source->layers);
  return false;
}

static void name_chosen_member(struct source *source, struct archive_entry *entry) {
  char *archive = source->name, *member = printable_copy(member_name(entry));
  source->name = xasprintf("%s:%s", archive, member);
  source->chose_member = true;
  free(archive);
  free(member);
}

/* A failure to read is left for the first source_read to meet. */
static bool find_records(struct source *source, struct error *error) {
  layers_push_file(&source->layers);
  source->wrapped = !surely_holds_records(source);
  if (source->wrapped) layers_push_decompressor(&source->layers);
  struct archive_entry *entry = surely_holds_records(source) ? NULL : layers_push_tar(&source->layers);
  bool is_archive = entry;
  while (entry && !try_member(source, entry)) entry = layers_next_member(&source->layers);

  source->packed_bytes = entry                      ? archive_entry_size(entry)
                         : source->layers.may_block ? 0
                                                    : source->status.st_size;
  if (entry && !source->wanted_member) name_chosen_member(source, entry);
  if (entry || source_failure(source) || !(is_archive || source->wanted_member)) return true;
  return error_set(error, "%s: %s", source->name,
                   !is_archive             ? "only a tar archive has files to choose from"
                   : source->wanted_member ? "the archive has no such file"
                                           : "no file in this tar archive is a ChampSim trace");
}

static int open_input(const char *path) {
  return strcmp(path, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path, O_RDONLY | O_CLOEXEC);
}

/* A file's own name may have colons, so the whole path is tried first, then ever shorter parts. */
char *source_file_of(const char *path) {
  char *file = xstrdup(path), *colon;
  while (access(file, F_OK) != 0 && errno == ENOENT && (colon = strrchr(file, ':'))) *colon = '\0';
  return file;
}

static bool open_file(struct source *source, const char *path, struct error *error) {
  char *file = source_file_of(path);
  int descriptor = open_input(file);
  int cause = errno;
  if (path[strlen(file)]) source->wanted_member = xstrdup(path + strlen(file) + 1);
  free(file);

  source->layers.descriptor = descriptor;
  if (descriptor < 0) return error_set(error, "cannot open trace %s: %s", source->name, strerror(cause));
  if (isatty(descriptor))
    return error_set(error, "%s is a terminal: pipe a trace into it, or give --trace a file", source->name);
  if (fstat(descriptor, &source->status) != 0 || S_ISDIR(source->status.st_mode))
    return error_set(error, "%s is not a file: give --trace one trace", source->name);
  source->layers.may_block = !S_ISREG(source->status.st_mode);
  if (S_ISFIFO(source->status.st_mode)) fcntl(descriptor, F_SETPIPE_SZ, PIPE_BYTES);
  return true;
}

struct source *source_open(const char *path, enum trace_format format,
                           const volatile sig_atomic_t *interrupted, struct error *error) {
  struct source *source = xcalloc(1, sizeof *source);
  source->given_format = format;
  source->layers.interrupted = interrupted;
  source->name = printable_copy(strcmp(path, "-") == 0 ? "standard input" : path);
  if (open_file(source, path, error) && find_records(source, error)) return source;
  source_close(source);
  return NULL;
}

void source_close(struct source *source) {
  while (source->layers.innermost) layers_pop(&source->layers);
  if (source->layers.descriptor >= 0) close(source->layers.descriptor);
  free(source->name);
  free(source->wanted_member);
  free(source);
}

bool source_is_trace(const char *path, const volatile sig_atomic_t *interrupted) {
  struct stat status;
  if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || strcmp(path, "-") == 0) return false;
  struct source *source = source_open(path, TRACE_FORMAT_UNKNOWN, interrupted, &(struct error){0});
  if (!source) return false;
  bool is_trace = surely_holds_records(source);
  source_close(source);
  return is_trace;
}

enum trace_format source_format(const struct source *source) {
  enum trace_format format =
      source->given_format == TRACE_FORMAT_UNKNOWN ? format_of_head(source) : source->given_format;
  return format == TRACE_FORMAT_UNKNOWN ? TRACE_FORMAT_CHAMPSIM : format;
}

double source_share_read(const struct source *source) {
  return source->packed_bytes ? (double)layers_position(&source->layers) / (double)source->packed_bytes : 0;
}

bool source_ran_out(const struct source *source) { return source->layers.file_ended; }

const char *source_name(const struct source *source) { return source->name; }

bool source_chose_member(const struct source *source) { return source->chose_member; }

bool source_size(const struct source *source, uint64_t *bytes) {
  *bytes = (uint64_t)source->status.st_size;
  return S_ISREG(source->status.st_mode) && !source->wrapped;
}

size_t source_read(struct source *source, void *buffer, size_t bytes) {
  return layers_read(&source->layers, buffer, bytes);
}

const char *source_failure(const struct source *source) {
  return source->layers.failure[0] ? source->layers.failure : NULL;
}

void source_abandon(struct source *source) { source->layers.abandoned = true; }

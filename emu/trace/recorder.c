#include "emu/trace/recorder.h"

#include "emu/trace/record.h"
#include "lib/message.h"
#include "lib/output.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { BUFFER_RECORDS = 4096 };

struct recorder {
  struct output output;
  struct archive *archive;
  int failure; /* the errno of the first write that failed */
  bool measuring;
  uint64_t dropped_stores; /* only a CloudSuite record has too many */
  /* The last record waits in the buffer until the next instruction shows whether it branched. */
  enum branch_kind unresolved;
  size_t count;
  struct trace_record records[BUFFER_RECORDS];
};

/* The quickest levels that compress traces well. */
static const struct compression {
  const char *suffix;
  int filter;
  const char *options;
} compressions[] = {
    {".xz", ARCHIVE_FILTER_XZ, "compression-level=1"},
    {".gz", ARCHIVE_FILTER_GZIP, "compression-level=2,!timestamp"},
    {".bz2", ARCHIVE_FILTER_BZIP2, "compression-level=1"},
    {".zst", ARCHIVE_FILTER_ZSTD, "compression-level=3"},
    {".zstd", ARCHIVE_FILTER_ZSTD, "compression-level=3"},
    {"", ARCHIVE_FILTER_NONE, ""},
};

static const struct compression *compression_for(const char *path) {
  const char *suffix = strrchr(path, '.');
  const struct compression *compression = compressions;
  while (compression->suffix[0] && (!suffix || strcasecmp(suffix, compression->suffix) != 0)) compression++;
  return compression;
}

/* libarchive is never told of a failure, since it then leaks; the recorder just stops feeding it. */
static la_ssize_t write_packed(struct archive *archive, void *context, const void *bytes, size_t size) {
  (void)archive;
  struct recorder *recorder = context;
  if (!recorder->failure) recorder->failure = output_append(&recorder->output, bytes, size);
  return (la_ssize_t)size;
}

static bool start_archive(struct recorder *recorder, const struct compression *compression) {
  struct archive *archive = recorder->archive = archive_write_new();
  struct archive_entry *entry = archive_entry_new();
  archive_entry_set_filetype(entry, AE_IFREG);
  bool started = archive_write_set_format_raw(archive) == ARCHIVE_OK &&
                 archive_write_add_filter(archive, compression->filter) == ARCHIVE_OK &&
                 archive_write_set_options(archive, compression->options) == ARCHIVE_OK &&
                 archive_write_set_bytes_per_block(archive, 0) == ARCHIVE_OK &&
                 archive_write_open(archive, recorder, NULL, write_packed, NULL) == ARCHIVE_OK &&
                 archive_write_header(archive, entry) == ARCHIVE_OK;
  archive_entry_free(entry);
  return started;
}

struct recorder *recorder_open(const char *path, struct error *error) {
  if (!output_check("--record", path, error)) return NULL;
  struct recorder *recorder = xcalloc(1, sizeof *recorder);
  if (!output_open(&recorder->output, "--record", path, error)) {
    free(recorder);
    return NULL;
  }
  if (start_archive(recorder, compression_for(path))) return recorder;
  error_set(error, "--record: this libarchive cannot compress %s; choose another ending", path);
  recorder_close(recorder, false, error);
  return NULL;
}

static void flush(struct recorder *recorder) {
  size_t bytes = recorder->count * sizeof *recorder->records;
  recorder->count = 0;
  if (bytes && !recorder->failure && archive_write_data(recorder->archive, recorder->records, bytes) < 0)
    recorder->failure = EIO;
}

static void resolve_branch(struct recorder *recorder, bool taken) {
  if (recorder->unresolved == BRANCH_NONE) return;
  recorder->records[recorder->count - 1].taken = branch_is_taken(recorder->unresolved, taken);
  recorder->unresolved = BRANCH_NONE;
}

/* One address an access, so that a replay counts the same loads and stores. An atomic is a store. */
static void add_record(struct recorder *recorder, const struct step *step, const struct access *accesses) {
  if (recorder->count == BUFFER_RECORDS) flush(recorder);
  struct trace_record *record = &recorder->records[recorder->count++];
  *record = record_for_operation(&step->instruction.operation,
                                 step->instruction.access_count && accesses->kind == ACCESS_LOAD);
  record->pc = step->instruction.pc;
  recorder->unresolved = step->instruction.operation.branch_kind;
  size_t loads = 0, stores = 0;
  for (const struct access *access = accesses; access < accesses + step->instruction.access_count; access++) {
    if (access->second_page) continue;
    if (access->kind == ACCESS_LOAD) record->loads[loads++] = access->address;
    else if (stores < RECORD_STORES) record->stores[stores++] = access->address;
    else recorder->dropped_stores++;
    assert(loads <= RECORD_LOADS);
  }
}

static void consume(void *context, const struct batch *batch) {
  struct recorder *recorder = context;
  const struct access *accesses = batch->accesses;
  for (const struct step *step = batch->steps; step < batch->steps + batch->step_count; step++) {
    resolve_branch(recorder, step->instruction.follows_taken_branch);
    if (!recorder->measuring || recorder->failure) return;
    add_record(recorder, step, accesses);
    accesses += step->instruction.access_count;
  }
}

static void set_measuring(void *context, bool measuring) {
  ((struct recorder *)context)->measuring = measuring;
}

struct consumer recorder_consumer(struct recorder *recorder) {
  return (struct consumer){.context = recorder, .consume = consume, .set_measuring = set_measuring};
}

bool recorder_close(struct recorder *recorder, bool keep, struct error *error) {
  if (!keep) recorder->failure = ECANCELED;
  else if (recorder->dropped_stores)
    message_print("--record left out %" PRIu64 " stores, since a 64-byte record holds only two",
                  recorder->dropped_stores);
  resolve_branch(recorder, false);
  flush(recorder);
  if (archive_write_free(recorder->archive) != ARCHIVE_OK && !recorder->failure) recorder->failure = EIO;
  bool closed = true;
  if (!keep) output_discard(&recorder->output);
  else if (recorder->failure) closed = output_abandon(&recorder->output, recorder->failure, error);
  else closed = output_commit(&recorder->output, error);
  free(recorder);
  return closed;
}

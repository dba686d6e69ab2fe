#include "emu/trace/reader.h"

#include "lib/host.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdlib.h>

/* A chunk is small enough to be still in the host's L2 when it is used. */
enum { CHUNK_BYTES = 2046 * sizeof(struct trace_record), CHUNKS = 16 };
static_assert(CHUNK_BYTES % sizeof(struct cloudsuite_record) == 0,
              "a chunk holds whole records of either kind");

struct chunk {
  _Alignas(uint64_t) char records[CHUNK_BYTES];
  size_t count;
  uint64_t expected_length; /* of the trace, going by what has been read; or 0 */
  bool last;
};

struct trace_reader {
  struct source *source;
  enum trace_format format;
  uint64_t records_read, expected_length;
  struct error error; /* what comes after the last chunk, if its status is set */
  bool is_cut;
  bool finished; /* the caller has had the last chunk */

  bool ahead, closing;
  pthread_t thread;
  pthread_mutex_t lock;
  pthread_cond_t changed;
  uint64_t filled, taken; /* the caller still holds the chunk that it took last */
  struct chunk chunks[CHUNKS];
};

static bool refuse_truncated(const struct source *source, uint64_t bytes, struct error *error) {
  size_t size = record_bytes(source_format(source));
  uint64_t left_over = bytes % size;
  return error_set(error,
                   "%s is truncated, or not a ChampSim trace: the record at offset %" PRIu64 " has %" PRIu64
                   " of its %zu bytes",
                   source_name(source), bytes - left_over, left_over, size);
}

/* Says why there are no more records, unless the trace simply ends there. */
static void explain_end(struct trace_reader *reader, const char *flaw, size_t left_over) {
  const char *name = source_name(reader->source), *failure = source_failure(reader->source);
  size_t size = record_bytes(reader->format);
  uint64_t offset = reader->records_read * size;
  reader->is_cut = !flaw && (failure || left_over) && source_ran_out(reader->source);
  if (flaw)
    error_set(&reader->error, "%s is %s: the %zu-byte record at offset %" PRIu64 " is no instruction (%s)",
              name, offset ? "damaged, or not a ChampSim trace" : "not a ChampSim trace", size, offset, flaw);
  else if (failure)
    error_set(&reader->error,
              "cannot read %s past offset %" PRIu64 " of the trace (%" PRIu64 " instructions): %s", name,
              offset, reader->records_read, failure);
  else if (left_over) refuse_truncated(reader->source, offset + left_over, &reader->error);
  else if (offset == 0) error_set(&reader->error, "%s is not a ChampSim trace: it ends at offset 0", name);
}

/* It waits only for the rest of a record, so a slow pipe does not hold back what it has sent. */
static void fill(struct trace_reader *reader, struct chunk *chunk) {
  size_t size = record_bytes(reader->format), bytes = 0, got;
  do bytes += got = source_read(reader->source, chunk->records + bytes, CHUNK_BYTES - bytes);
  while (got && bytes % size);

  size_t good = records_before_flaw(reader->format, chunk->records, bytes);
  const char *flaw =
      good < bytes / size ? record_flaw(record_view(reader->format, chunk->records + good * size)) : NULL;
  double share = source_share_read(reader->source);
  reader->records_read += good;
  chunk->count = good;
  chunk->expected_length = share > 0 ? (uint64_t)((double)reader->records_read / share) : 0;
  chunk->last = !got || flaw;
  if (chunk->last) explain_end(reader, flaw, bytes % size);
}

/* Publishes the chunks filled so far, and waits for room. False if no more are wanted. */
static bool hand_over(struct trace_reader *reader, uint64_t filled, bool last) {
  pthread_mutex_lock(&reader->lock);
  reader->filled = filled;
  pthread_cond_signal(&reader->changed);
  if (!last && filled - reader->taken == CHUNKS - 1)
    while (!reader->closing && filled - reader->taken > CHUNKS / 2)
      pthread_cond_wait(&reader->changed, &reader->lock);
  bool more = !last && !reader->closing;
  pthread_mutex_unlock(&reader->lock);
  return more;
}

static void *read_ahead(void *context) {
  struct trace_reader *reader = context;
  for (uint64_t next = 0;; next++) {
    struct chunk *chunk = &reader->chunks[next % CHUNKS];
    fill(reader, chunk);
    if (!hand_over(reader, next + 1, chunk->last)) return NULL;
  }
}

static const struct chunk *take(struct trace_reader *reader) {
  if (!reader->ahead) {
    fill(reader, reader->chunks);
    return reader->chunks;
  }
  pthread_mutex_lock(&reader->lock);
  while (reader->filled == reader->taken) pthread_cond_wait(&reader->changed, &reader->lock);
  const struct chunk *chunk = &reader->chunks[reader->taken++ % CHUNKS];
  if (reader->filled - reader->taken == CHUNKS / 2) pthread_cond_signal(&reader->changed);
  pthread_mutex_unlock(&reader->lock);
  return chunk;
}

struct trace_reader *trace_reader_create(struct source *source, bool ahead, struct error *error) {
  uint64_t bytes;
  bool is_plain_file = source_size(source, &bytes);
  if (is_plain_file && bytes % record_bytes(source_format(source))) {
    refuse_truncated(source, bytes, error);
    return NULL;
  }
  struct trace_reader *reader = xcalloc(1, sizeof *reader);
  reader->source = source;
  reader->format = source_format(source);
  pthread_mutex_init(&reader->lock, NULL);
  pthread_cond_init(&reader->changed, NULL);
  /* A plain file takes so little work that its thread would only get in the machines' way. */
  reader->ahead = ahead && !is_plain_file && host_start_thread(&reader->thread, read_ahead, reader) == 0;
  return reader;
}

void trace_reader_destroy(struct trace_reader *reader) {
  if (reader->ahead) {
    source_abandon(reader->source);
    pthread_mutex_lock(&reader->lock);
    reader->closing = true;
    pthread_cond_signal(&reader->changed);
    pthread_mutex_unlock(&reader->lock);
    pthread_join(reader->thread, NULL);
  }
  pthread_cond_destroy(&reader->changed);
  pthread_mutex_destroy(&reader->lock);
  free(reader);
}

bool trace_reader_next(struct trace_reader *reader, const void **records, size_t *count,
                       struct error *error) {
  *count = 0;
  if (!reader->finished) {
    const struct chunk *chunk = take(reader);
    *records = chunk->records;
    *count = chunk->count;
    reader->expected_length = chunk->expected_length;
    reader->finished = chunk->last;
  }
  if (*count || !reader->error.status) return true;
  *error = reader->error;
  return false;
}

bool trace_reader_met_cut(const struct trace_reader *reader) { return reader->finished && reader->is_cut; }

uint64_t trace_reader_expected_length(const struct trace_reader *reader) { return reader->expected_length; }

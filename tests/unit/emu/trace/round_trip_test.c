/* What the recorder writes, the reader reads back. */
#include "emu/trace/reader.h"
#include "emu/trace/recorder.h"
#include "tests/unit/test.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* More than the reader can hold at once. */
enum { BATCHES = 80, RECORDS = BATCHES * BATCH_STEPS };

static const char *const endings[] = {"", ".xz", ".gz", ".bz2", ".zst"};
static const sig_atomic_t never_interrupted;

/* Instruction n is a conditional branch at 4n + 4, taken if n is a multiple of 3, with a load across
 * a page. */
static void record(const char *path) {
  struct error error;
  struct recorder *recorder = recorder_open(path, &error);
  ck_assert_msg(recorder, "%s", error.message);
  struct consumer consumer = recorder_consumer(recorder);
  struct batch *batch = xcalloc(1, sizeof *batch);
  batch->step_count = BATCH_STEPS;
  batch->access_count = 2;
  batch->accesses[0] = (struct access){.address = 0xfff, .kind = ACCESS_LOAD};
  batch->accesses[1] = (struct access){.address = 0x1000, .kind = ACCESS_LOAD, .second_page = true};
  for (uint64_t n = 0; n < RECORDS + BATCH_STEPS; n++) {
    batch->steps[n % BATCH_STEPS].instruction =
        (struct instruction){.access_count = n % BATCH_STEPS ? 0 : batch->access_count,
                             .pc = 4 * n + 4,
                             .operation.branch_kind = BRANCH_CONDITIONAL,
                             .follows_taken_branch = n % 3 == 1};
    consumer.set_measuring(consumer.context, n < RECORDS);
    if ((n + 1) % BATCH_STEPS == 0) consumer.consume(consumer.context, batch);
  }
  free(batch);
  ck_assert(recorder_close(recorder, true, &error));
}

/* Returns how many records came, in order, before the end, an error or `limit`. */
static uint64_t read_back(const char *path, bool ahead, uint64_t limit, struct error *error) {
  struct source *source = source_open(path, TRACE_FORMAT_UNKNOWN, &never_interrupted, error);
  ck_assert_msg(source, "%s", error->message);
  struct trace_reader *reader = trace_reader_create(source, ahead, error);
  const void *records;
  uint64_t n = 0;
  for (size_t count; reader && n < limit && trace_reader_next(reader, &records, &count, error) && count;)
    for (const struct trace_record *next = records, *end = next + count; next < end; next++, n++)
      if (next->pc != 4 * n + 4 || next->taken != (n % 3 == 0) || next->loads[1] ||
          next->loads[0] != (n % BATCH_STEPS ? 0 : 0xfff))
        ck_abort_msg("record %lu differs", n);
  if (reader) trace_reader_destroy(reader);
  source_close(source);
  return n;
}

TEST_EACH(each_compression_comes_back_whole_or_is_refused, COUNT_OF(endings)) {
  char folder[] = "/tmp/pcaxemu-test-XXXXXX";
  ck_assert(mkdtemp(folder));
  char *path = xasprintf("%s/trace%s", folder, endings[round]);
  record(path);
  struct error error = {0};
  ck_assert_uint_eq(read_back(path, true, UINT64_MAX, &error), RECORDS);
  ck_assert_uint_eq(read_back(path, false, UINT64_MAX, &error), RECORDS);
  ck_assert_uint_lt(read_back(path, true, 1, &error), RECORDS);
  ck_assert_int_eq(error.status, 0);

  struct stat status;
  ck_assert(stat(path, &status) == 0 && truncate(path, status.st_size - 3) == 0);
  ck_assert_int_eq(status.st_size == RECORDS * sizeof(struct trace_record), round == 0);
  read_back(path, true, UINT64_MAX, &error);
  ck_assert_msg(error.status == STATUS_FAILED && strstr(error.message, "truncated"), "%s", error.message);
  ck_assert(remove(path) == 0 && remove(folder) == 0);
  free(path);
}

#include "emu/run/replay.h"

#include "emu/trace/fold.h"
#include "emu/trace/reader.h"
#include "lib/message.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* A large program has some thousands of combinations of registers. */
enum { OPERATION_CACHE_BITS = 15 };

/* Serving one of an instruction's pages may push out another, but this often only if memory is too small. */
enum { MAX_FAULTS_IN_A_ROW = 8 * MAX_ACCESSES };

#define NO_PAGE UINT64_MAX

struct replay {
  struct run *run;
  struct source *source;
  struct trace_reader *reader;
  struct address_space *space;
  const struct trace_record *next, *end;
  bool trace_ended, after_taken_branch;
  uint64_t code_page;        /* whose descriptor is known, or NO_PAGE */
  uint64_t folded_code_page; /* its address */
  pte_t code_descriptor;
  struct cached_operation {
    uint64_t key; /* an entry of zeros is right for a record with no registers */
    struct operation operation;
  } operations[1 << OPERATION_CACHE_BITS];
  struct fold fold;
};

/* What kept an instruction from being added. */
struct obstacle {
  enum { OBSTACLE_NONE, OBSTACLE_FAULT, OBSTACLE_NO_ROOM_TO_FOLD } type;
  uint64_t address;
  enum access_kind kind;
};

static const struct operation *operation_of(struct replay *replay, const struct trace_record *record,
                                            bool touches_memory) {
  uint64_t key;
  memcpy(&key, &record->is_branch, sizeof key);
  key = key >> 16 << 1 | touches_memory; /* the six registers, without the two flags */
  struct cached_operation *cached =
      &replay->operations[key * UINT64_C(0x9e3779b97f4a7c15) >> (64 - OPERATION_CACHE_BITS)];
  if (unlikely(cached->key != key)) *cached = (struct cached_operation){key, record_operation(record)};
  return &cached->operation;
}

/* Folds an address in place and reads its descriptor. */
static inline bool translate(struct replay *replay, uint64_t *address, enum access_kind kind,
                             pte_t *descriptor, struct obstacle *obstacle) {
  if (unlikely(!fold_address(&replay->fold, address))) {
    obstacle->type = OBSTACLE_NO_ROOM_TO_FOLD;
    return false;
  }
  *descriptor = feed_descriptor(&replay->run->feed, *address);
  if (likely(pte_permits(*descriptor, kind))) return true;
  *obstacle = (struct obstacle){OBSTACLE_FAULT, *address, kind};
  return false;
}

/* A trace gives no widths, so an access is one byte and never crosses a page. */
static inline bool add_accesses(struct replay *replay, struct step *step, const uint64_t *addresses,
                                size_t count, enum access_kind kind, struct obstacle *obstacle) {
#pragma GCC unroll 4
  for (size_t i = 0; i < count; i++) {
    if (!addresses[i]) continue;
    struct access *access = &feed_accesses(&replay->run->feed)[step->instruction.access_count++];
    *access = (struct access){.address = addresses[i], .size = 1, .kind = kind};
    if (!translate(replay, &access->address, kind, &access->descriptor, obstacle)) return false;
  }
  return true;
}

static inline bool fill_step(struct replay *replay, const struct trace_record *record, struct step *step,
                             struct obstacle *obstacle) {
  if (unlikely(page_of(record->pc) != replay->code_page)) {
    replay->code_page = NO_PAGE;
    replay->folded_code_page = page_floor(record->pc);
    if (!translate(replay, &replay->folded_code_page, ACCESS_FETCH, &replay->code_descriptor, obstacle))
      return false;
    replay->code_page = page_of(record->pc);
  }
  bool touches_memory = record_touches_memory(record);
  step->instruction.pc = replay->folded_code_page | page_offset(record->pc);
  step->instruction.operation = *operation_of(replay, record, touches_memory);
  step->instruction.follows_taken_branch = replay->after_taken_branch;
  step->code_descriptor = replay->code_descriptor;
  step->instruction.access_count = 0;
  return !touches_memory ||
         (add_accesses(replay, step, record->loads, RECORD_LOADS, ACCESS_LOAD, obstacle) &&
          add_accesses(replay, step, record->stores, RECORD_STORES, ACCESS_STORE, obstacle));
}

/* Adds records up to `end`, and stops early at an obstacle or a breach. */
static struct obstacle add_records(struct replay *replay, const struct trace_record *end) {
  struct feed *feed = &replay->run->feed;
  struct obstacle obstacle = {.type = OBSTACLE_NONE};
  const struct trace_record *record = replay->next;
  replay->code_page = NO_PAGE;
  while (record < end) {
    struct step *step = feed_step(feed);
    if (unlikely(!fill_step(replay, record, step, &obstacle))) break;
    replay->after_taken_branch = branch_is_taken(step->instruction.operation.branch_kind, record->taken);
    record++;
    if (!step->instruction.access_count && likely(feed->modelling && pte_young(step->code_descriptor)))
      feed_add_plain(feed);
    else if (unlikely(feed_add(feed))) break; /* the code's descriptor may have changed */
  }
  replay->next = record;
  return obstacle;
}

static bool serve_fault(struct replay *replay, const struct obstacle *fault) {
  feed_drain(&replay->run->feed);
  return space_fault(replay->space, fault->address, fault->kind) == FAULT_SERVED;
}

static bool refill(struct replay *replay, struct error *error) {
  size_t count;
  if (!trace_reader_next(replay->reader, &replay->next, &count, error)) return replay->run->interrupted;
  replay->end = replay->next + count;
  replay->trace_ended = count == 0;
  return true;
}

/* Runs until `stop` instructions have been added in all, or the run has to end. */
static bool advance(struct replay *replay, uint64_t stop, struct error *error) {
  struct feed *feed = &replay->run->feed;
  const char *name = source_name(replay->source);
  unsigned faults_in_a_row = 0;
  while (feed->instructions < stop && !replay->trace_ended && !replay->run->interrupted && !feed->breached) {
    if (replay->next == replay->end) {
      if (!refill(replay, error)) return false;
      continue;
    }
    uint64_t before = feed->instructions;
    struct obstacle obstacle =
        add_records(replay, replay->next + min_u64(stop - before, (uint64_t)(replay->end - replay->next)));
    if (feed->instructions != before) faults_in_a_row = 0;
    uint64_t offset = feed->instructions * sizeof(struct trace_record);
    if (obstacle.type == OBSTACLE_NO_ROOM_TO_FOLD)
      return error_set(
          error, "%s is not a program's trace: by offset %" PRIu64 " it touches over %d regions of 4 GB",
          name, offset, FOLD_REGIONS);
    if (obstacle.type != OBSTACLE_FAULT) continue;
    bool thrashes = ++faults_in_a_row > MAX_FAULTS_IN_A_ROW;
    if (thrashes || !serve_fault(replay, &obstacle))
      return error_set(
          error, "%s runs out of guest memory at offset %" PRIu64 " (%s); give it more with --memory", name,
          offset, thrashes ? "one instruction's pages do not fit" : memory_shortage(replay->run->memory));
  }
  return true;
}

static bool report_if_short(const struct replay *replay, struct error *error) {
  const struct options *options = replay->run->options;
  const char *name = source_name(replay->source);
  uint64_t length = replay->run->feed.instructions;
  if (length <= options->skip || length - options->skip <= options->warmup)
    return error_set(error,
                     "%s has only %" PRIu64 " instructions, so --skip and --warmup leave none to measure",
                     name, length);
  if (options->count != UNLIMITED)
    message_print("%s is shorter than asked for: it has %" PRIu64 " instructions, so %" PRIu64
                  " were measured, not %" PRIu64,
                  name, length, length - options->skip - options->warmup, options->count);
  return true;
}

static bool replay_records(struct replay *replay, struct error *error) {
  struct run *run = replay->run;
  while (!replay->trace_ended && !run->interrupted && run_next(run)) {
    uint64_t allowance = run_resume(run, replay->space);
    bool advanced = advance(replay, run->feed.instructions + allowance, error);
    run_pause(run);
    if (!advanced) return false;
  }
  if (run->interrupted) {
    run->results.ending = "interrupt";
    run->results.exit_status = STATUS_SIGNALLED + run->interrupted;
  } else if (replay->trace_ended) {
    run->results.ending = "end of trace";
    return run->feed.breached || report_if_short(replay, error);
  }
  return true;
}

static bool replay_source(struct run *run, struct source *source, struct error *error) {
  struct trace_reader *reader = trace_reader_create(source, run->options->threads != 1, error);
  if (!reader) return false;
  struct replay *replay = xcalloc(1, sizeof *replay);
  replay->run = run;
  replay->source = source;
  replay->reader = reader;
  replay->space = space_create_for_trace(run->memory);
  bool replayed =
      run_begin(run, replay->space, error) && replay_records(replay, error) && run_finish(run, error);
  space_release(replay->space);
  trace_reader_destroy(reader);
  free(replay);
  return replayed;
}

bool replay_run(struct run *run, struct error *error) {
  struct source *source = source_open(run->options->trace, &run->interrupted, error);
  if (!source) return false;
  if (source_chose_member(source) && !run->options->quiet)
    message_print("replaying %s, the first trace in the archive; --trace ARCHIVE:MEMBER picks another",
                  source_name(source));
  bool replayed = replay_source(run, source, error);
  source_close(source);
  return replayed;
}

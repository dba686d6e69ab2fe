#include "emu/run/player.h"

#include "lib/inlining.h"
#include "lib/message.h"

#include <inttypes.h>
#include <stdlib.h>

static_assert(RECORD_LOADS + CLOUDSUITE_STORES <= MAX_ACCESSES, "a step holds all of a record");

/* Serving one of an instruction's pages may push out another, but this often only if memory is too small. */
enum { MAX_FAULTS_IN_A_ROW = 8 * MAX_ACCESSES };

#define NO_PAGE UINT64_MAX

/* What kept an instruction from being added. */
struct obstacle {
  enum { OBSTACLE_NONE, OBSTACLE_FAULT, OBSTACLE_NO_ROOM_TO_FOLD } type;
  uint64_t address;
  enum access_kind kind;
};

static inline const struct operation *operation_of(struct player *player, union record_registers registers,
                                                   bool touches_memory) {
  uint64_t key = registers.all;
  struct cached_operation *cached =
      &player
           ->operations[(key * UINT64_C(0x9e3779b97f4a7c15) >> (64 - OPERATION_CACHE_BITS)) ^ touches_memory];
  if (unlikely(cached->registers != key || cached->touches_memory != touches_memory))
    *cached = (struct cached_operation){key, record_operation(registers, touches_memory), touches_memory};
  return &cached->operation;
}

/* Folds an address in place and reads its descriptor. */
static inline bool translate(struct player *player, uint64_t *address, enum access_kind kind,
                             pte_t *descriptor, struct obstacle *obstacle) {
  if (unlikely(!fold_address(&player->fold, address))) {
    obstacle->type = OBSTACLE_NO_ROOM_TO_FOLD;
    return false;
  }
  *descriptor = feed_descriptor(&player->run->feed, *address);
  if (likely(pte_permits(*descriptor, kind))) return true;
  *obstacle = (struct obstacle){OBSTACLE_FAULT, *address, kind};
  return false;
}

/* A trace gives no widths, so an access is one byte and never crosses a page. */
static ALWAYS_INLINE bool add_accesses(struct player *player, struct step *step, const uint64_t *addresses,
                                       size_t count, enum access_kind kind, struct obstacle *obstacle) {
#pragma GCC unroll 4
  for (size_t i = 0; i < count; i++) {
    if (!addresses[i]) continue;
    struct access *access = &feed_accesses(&player->run->feed)[step->instruction.access_count++];
    *access = (struct access){.address = addresses[i], .size = 1, .kind = kind};
    if (!translate(player, &access->address, kind, &access->descriptor, obstacle)) return false;
  }
  return true;
}

static ALWAYS_INLINE bool fill_step(struct player *player, struct record_view record, struct step *step,
                                    struct obstacle *obstacle) {
  if (unlikely(page_of(record.pc) != player->code_page)) {
    player->code_page = NO_PAGE;
    player->folded_code_page = page_floor(record.pc);
    if (!translate(player, &player->folded_code_page, ACCESS_FETCH, &player->code_descriptor, obstacle))
      return false;
    player->code_page = page_of(record.pc);
  }
  bool touches_memory = record_touches_memory(record);
  step->instruction.pc = player->folded_code_page | page_offset(record.pc);
  step->instruction.operation = *operation_of(player, record.registers, touches_memory);
  step->instruction.follows_taken_branch = player->after_taken_branch;
  step->code_descriptor = player->code_descriptor;
  step->instruction.access_count = 0;
  return !touches_memory ||
         (add_accesses(player, step, record.loads, RECORD_LOADS, ACCESS_LOAD, obstacle) &&
          add_accesses(player, step, record.stores, record.store_places, ACCESS_STORE, obstacle));
}

/* Skips the records that need nothing done, and returns the first that does, or `last`. */
static ALWAYS_INLINE const char *pass_over(struct player *player, enum trace_format format, const char *first,
                                           const char *last) {
  const char *next = first;
  while (next < last && ready_pages_hold_record(&player->ready, record_view(format, next)))
    next += record_bytes(format);
  player->run->feed.instructions += (size_t)(next - first) / record_bytes(format);
  return next;
}

/* Adds records up to `end`, and stops early at an obstacle or a breach. */
static ALWAYS_INLINE struct obstacle add_records(struct player *player, enum trace_format format,
                                                 const char *end) {
  struct feed *feed = &player->run->feed;
  struct obstacle obstacle = {.type = OBSTACLE_NONE};
  const char *next = player->next;
  player->code_page = NO_PAGE;
  while (next < end) {
    if (!feed->modelling) next = pass_over(player, format, next, end - record_bytes(format));
    struct record_view record = record_view(format, next);
    struct step *step = feed_step(feed);
    if (unlikely(!fill_step(player, record, step, &obstacle))) break;
    player->after_taken_branch = branch_is_taken(step->instruction.operation.branch_kind, record.taken);
    next += record_bytes(format);
    if (!feed->modelling) ready_pages_add_record(&player->ready, record);
    if (!step->instruction.access_count && likely(feed->modelling && pte_young(step->code_descriptor)))
      feed_add_plain(feed);
    else if (unlikely(feed_add(feed))) break; /* the code's descriptor may have changed */
  }
  player->played += (size_t)(next - player->next) / record_bytes(format);
  player->next = next;
  return obstacle;
}

/* Each format gets a loop of its own. */
static struct obstacle add_at_most(struct player *player, uint64_t count) {
  const char *end = player->next + min_u64(count * record_bytes(player->format), player->end - player->next);
  return player->format == TRACE_FORMAT_CLOUDSUITE ? add_records(player, TRACE_FORMAT_CLOUDSUITE, end)
                                                   : add_records(player, TRACE_FORMAT_CHAMPSIM, end);
}

static void forget_ready_pages(struct player *player) {
  if (!player->run->feed.modelling) ready_pages_clear(&player->ready);
}

static bool serve_fault(struct player *player, const struct obstacle *fault) {
  feed_drain(&player->run->feed);
  forget_ready_pages(player);
  return space_fault(player->space, fault->address, fault->kind) == FAULT_SERVED;
}

static bool refill(struct player *player, struct error *error) {
  const void *records;
  size_t count;
  if (!trace_reader_next(player->reader, &records, &count, error)) return player->run->interrupted;
  player->ended = count == 0;
  if (player->ended) return true;
  player->next = records;
  player->end = player->next + count * record_bytes(player->format);
  return true;
}

bool player_play(struct player *player, uint64_t instructions, struct error *error) {
  const char *name = source_name(player->source);
  uint64_t stop = player->played + instructions;
  unsigned faults_in_a_row = 0;
  forget_ready_pages(player);
  while (player->played < stop && !player->ended && !player->run->interrupted &&
         !player->run->feed.breached) {
    if (player->next == player->end) {
      if (!refill(player, error)) return false;
      continue;
    }
    uint64_t before = player->played;
    struct obstacle obstacle = add_at_most(player, stop - before);
    if (player->played != before) faults_in_a_row = 0;
    uint64_t offset = player->played * record_bytes(player->format);
    if (obstacle.type == OBSTACLE_NO_ROOM_TO_FOLD)
      return error_set(
          error, "%s is not a program's trace: by offset %" PRIu64 " it touches over %d regions of 4 GB",
          name, offset, FOLD_REGIONS);
    if (obstacle.type != OBSTACLE_FAULT) continue;
    bool thrashes = ++faults_in_a_row > MAX_FAULTS_IN_A_ROW;
    if (thrashes || !serve_fault(player, &obstacle))
      return error_set(
          error, "%s runs out of guest memory at offset %" PRIu64 " (%s); give it more with --memory", name,
          offset, thrashes ? "one instruction's pages do not fit" : memory_shortage(player->run->memory));
  }
  return true;
}

struct player *player_open(struct run *run, const char *path, struct error *error) {
  const struct options *options = run->options;
  struct source *source = source_open(path, options->trace_format, &run->interrupted, error);
  if (!source) return NULL;
  if (source_chose_member(source) && !options->quiet)
    message_print("replaying %s, the first trace in the archive; --trace ARCHIVE:MEMBER picks another",
                  source_name(source));
  struct player *player = xcalloc(1, sizeof *player);
  player->run = run;
  player->source = source;
  player->format = source_format(source);
  player->reader = trace_reader_create(source, options->threads != 1, error);
  if (player->reader) player->space = space_create_for_trace(run->memory);
  if (player->space) return player;
  if (player->reader)
    error_set(error, "the guest has no memory for %s; give it more with --memory", source_name(source));
  player_close(player);
  return NULL;
}

void player_close(struct player *player) {
  if (!player) return;
  if (player->space) space_release(player->space);
  if (player->reader) trace_reader_destroy(player->reader);
  source_close(player->source);
  free(player);
}

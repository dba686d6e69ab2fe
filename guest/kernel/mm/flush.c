#include "guest/kernel/mm/flush.h"

#include "guest/kernel/mm/state.h"

enum {
  MOST_TLBIS = 511,     /* for a longer range, arm64 Linux flushes the whole ASID */
  MOST_GATHERED = 9698, /* pages that Linux holds back for one flush: 8, and then 19 lists of 510 */
};

static void send(struct address_space *space, struct shootdown shootdown) {
  struct memory *memory = space->memory;
  shootdown.asid = space->base.asid;
  memory->counts.shootdowns++;
  memory->counts.flushes[shootdown.scope]++;
  memory->counts.shootdowns_by_cause[shootdown.cause]++;
  memory->observer.shootdown(memory->observer.context, &shootdown);
}

void flush_address_space(struct address_space *space, enum shootdown_cause cause) {
  send(space, (struct shootdown){cause, SHOOTDOWN_ADDRESS_SPACE, .bytes = PAGE_BYTES, .frees_tables = true});
}

/* Returns whether it flushed the whole address space. */
static bool send_range(struct address_space *space, enum shootdown_cause cause, struct flush_range range,
                       uint64_t stride, bool frees_tables) {
  uint64_t bytes = range.end - range.start, tlbis = memory_is_linux(space->memory) ? bytes / stride : 1;
  if (tlbis > MOST_TLBIS) flush_address_space(space, cause);
  else if (bytes)
    send(space, (struct shootdown){cause, SHOOTDOWN_RANGE, .address = range.start, .bytes = bytes,
                                   .extra_tlbis = tlbis - 1, .frees_tables = frees_tables});
  return tlbis > MOST_TLBIS;
}

static bool is_empty(struct flush_range range) { return range.start == range.end; }

static void widen(struct flush_range *range, uint64_t start, uint64_t end) {
  range->start = is_empty(*range) ? start : min_u64(range->start, start);
  range->end = max_u64(range->end, end);
}

static bool gathers(const struct address_space *space, enum shootdown_cause cause) {
  return space->batch.open && space->batch.cause == cause;
}

void flush_translation(struct address_space *space, enum shootdown_cause cause, uint64_t start,
                       uint64_t bytes, bool frees_tables) {
  struct flush_batch *batch = &space->batch;
  if (!space->references) return; /* one shootdown will cover the whole space */
  if (gathers(space, cause)) {
    widen(&batch->pages, start, start + bytes);
    batch->has_small_pages |= bytes < BLOCK_BYTES;
    if (frees_tables) flush_table(space, cause, start);
    if (++batch->translations == MOST_GATHERED && cause == SHOOTDOWN_UNMAP) flush_send(space);
  } else if (bytes == PAGE_BYTES) {
    send(space, (struct shootdown){cause, SHOOTDOWN_PAGE, .address = start, .bytes = bytes,
                                   .frees_tables = frees_tables});
  } else {
    send_range(space, cause, (struct flush_range){start, start + bytes},
               bytes == BLOCK_BYTES ? BLOCK_BYTES : PAGE_BYTES, frees_tables);
  }
}

void flush_table(struct address_space *space, enum shootdown_cause cause, uint64_t address) {
  uint64_t start = round_down(address, BLOCK_BYTES);
  if (!space->references) return;
  if (gathers(space, cause)) widen(&space->batch.tables, start, start + BLOCK_BYTES);
  else flush_translation(space, cause, address, PAGE_BYTES, true);
}

void flush_begin_always(struct address_space *space, enum shootdown_cause cause) {
  assert(!space->batch.open);
  space->batch = (struct flush_batch){.open = true, .cause = cause};
}

void flush_begin(struct address_space *space, enum shootdown_cause cause) {
  if (memory_is_linux(space->memory)) flush_begin_always(space, cause);
}

void flush_widen(struct address_space *space, uint64_t start, uint64_t end) {
  if (!space->batch.open) return;
  widen(&space->batch.pages, start, end);
  space->batch.has_small_pages = true;
}

/* Linux flushes the pages, and then the tables. A flush of the whole ASID has done both. */
void flush_send(struct address_space *space) {
  struct flush_batch batch = space->batch;
  if (!batch.open) return;
  space->batch = (struct flush_batch){.open = true, .cause = batch.cause};
  bool together = !memory_is_linux(space->memory) && !is_empty(batch.tables);
  if (!send_range(space, batch.cause, batch.pages, batch.has_small_pages ? PAGE_BYTES : BLOCK_BYTES,
                  together) &&
      !together)
    send_range(space, batch.cause, batch.tables, BLOCK_BYTES, true);
}

void flush_end(struct address_space *space) {
  flush_send(space);
  space->batch.open = false;
}

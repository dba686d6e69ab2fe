/* Fetch and decode. Fetch follows the predicted path, one taken branch a cycle, and runs ahead of a miss
 * until its buffer is full, so misses in the L1i overlap. There is no wrong path: after a misprediction it
 * waits. */
#pragma once

#include "core/branch/predictor.h"
#include "core/pipeline/decoded.h"
#include "core/pipeline/stage.h"

#define NO_WINDOW UINT64_MAX

/* Cycles from fetch to the start of a lookup in the L1i, and to the decoder for a window already decoded. */
enum { FETCH_TO_LOOKUP = 1, FETCH_TO_DECODE = 2 };

struct front_end {
  struct stage fetch;
  struct queue fetch_buffer, decode_buffer;
  uint64_t fetched, decoded; /* the cycles of the latest instruction */
  uint64_t block_ready;      /* when the L1i delivers the current block */
  uint64_t window, window_delay, l1i_delay;
  uint64_t redirected; /* when fetch last started again after a misprediction */
  uint64_t mispredict_penalty;
  struct decoded_buffer decoded_buffer;
};

static inline void front_end_init(struct front_end *front, const struct core_config *config) {
  const struct pipeline_config *pipeline = &config->pipeline;
  *front = (struct front_end){.fetch = stage_of_width(pipeline->fetch_width),
                              .fetch_buffer = queue_of_size(pipeline->fetch_buffer),
                              .decode_buffer = queue_of_size(pipeline->decode_buffer),
                              .window = NO_WINDOW,
                              .l1i_delay = FETCH_TO_LOOKUP + config->l1i.latency,
                              .mispredict_penalty = pipeline->mispredict_penalty,
                              .decoded_buffer = decoded_buffer_of_size(pipeline->decoded_windows)};
}

static inline void front_end_free(struct front_end *front) {
  queue_free(&front->fetch_buffer);
  queue_free(&front->decode_buffer);
  decoded_buffer_free(&front->decoded_buffer);
}

/* The cycle in which instruction `number` will be fetched. */
static inline uint64_t front_end_next_fetch(const struct front_end *front, uint32_t number) {
  return max_u64(stage_cycle(&front->fetch), queue_has_room_at(&front->fetch_buffer, number));
}

/* Fetches an instruction, and returns the cycle in which it enters the decoder. */
static inline uint64_t front_end_supply(struct front_end *front, uint32_t number, uint64_t pc) {
  uint64_t fetched = stage_pass(&front->fetch, queue_has_room_at(&front->fetch_buffer, number));
  if (pc >> WINDOW_BITS != front->window) {
    front->window = pc >> WINDOW_BITS;
    bool hit = decoded_buffer_touch(&front->decoded_buffer, front->window);
    front->window_delay = hit ? FETCH_TO_DECODE : front->l1i_delay;
  }
  uint64_t decoded = max_u64(max_u64(fetched + front->window_delay, front->decoded),
                             queue_has_room_at(&front->decode_buffer, number));
  queue_leave_at(&front->fetch_buffer, number, decoded);
  front->fetched = fetched;
  front->decoded = decoded;
  return decoded;
}

/* The block that fetch enters is late: it missed in the ITLB or the L1i. */
static inline void front_end_await_block(struct front_end *front, uint64_t ready) {
  front->block_ready = ready;
  front->decoded = max_u64(front->decoded, ready);
}

/* The latest instruction was a branch, which had its result in cycle `executed`. */
static inline void front_end_follow_branch(struct front_end *front, enum verdict verdict, bool taken,
                                           uint64_t executed) {
  if (likely(verdict == PREDICTED)) {
    stage_hold_until(&front->fetch, front->fetched + taken);
  } else {
    uint64_t found = verdict == WRONG_UNTIL_DECODE ? front->decoded + 1 : executed;
    front->redirected = found + front->mispredict_penalty;
    stage_hold_until(&front->fetch, front->redirected);
    front->window = NO_WINDOW;
  }
  /* A loop within one window finds it decoded the next time round. */
  front->window = taken ? NO_WINDOW : front->window;
}

/* Fetch and decode. Fetch follows the predicted path, one taken branch a cycle, and runs ahead of a miss
 * until its buffer is full, so misses in the L1i overlap. There is no wrong path: after a misprediction it
 * waits.
 *
 * It is timed once for each 16-byte window; dispatch spreads a window's instructions out again. */
#pragma once

#include "core/branch/predictor.h"
#include "core/pipeline/decoded.h"
#include "core/pipeline/history.h"
#include "lib/inlining.h"

#define NO_WINDOW UINT64_MAX

/* Cycles from fetch to the start of a lookup in the L1i, and to the decoder for a window already decoded. */
enum { FETCH_TO_LOOKUP = 1, FETCH_TO_DECODE = 2 };

struct front_end {
  struct stage fetch;
  uint64_t window, window_delay;
  uint64_t decoded;     /* when the current window enters the decoder */
  uint64_t looked_up;   /* when it was fetched, or when its block came, less the L1i's latency */
  uint64_t block_ready; /* when the latest block that was late came */
  uint64_t redirected;  /* when fetch last started again after a misprediction */
  uint64_t l1i_delay, mispredict_penalty;
  uint64_t window_delays[2]; /* by whether it needs decoding */
  struct distance fetch_buffer, decode_buffer;
};

static inline void front_end_init(struct front_end *front, const struct core_config *config) {
  const struct pipeline_config *pipeline = &config->pipeline;
  *front = (struct front_end){.fetch = stage_of_width(pipeline->fetch_width),
                              .window = NO_WINDOW,
                              .l1i_delay = FETCH_TO_LOOKUP + config->translation.itlb.latency - 1 +
                                           config->l1i.latency,
                              .mispredict_penalty = pipeline->mispredict_penalty,
                              .fetch_buffer = distance_of(pipeline->fetch_buffer),
                              .decode_buffer = distance_of(pipeline->decode_buffer)};
  front->window_delays[false] = pipeline->decoded_windows ? FETCH_TO_DECODE : front->l1i_delay;
  front->window_delays[true] = front->l1i_delay;
}

/* The cycle in which the next instruction is fetched. */
static inline uint64_t front_end_next_fetch(struct front_end *front, const struct history *history) {
  stage_hold_until(&front->fetch, history_before(history, front->fetch_buffer)->decoded);
  return stage_cycle(&front->fetch);
}

static inline void front_end_restart(struct front_end *front, uint64_t cycle) {
  stage_hold_until(&front->fetch, cycle);
  front->window = NO_WINDOW;
}

/* The block that fetch enters is late: it missed in the ITLB or the L1i. */
static inline void front_end_await_block(struct front_end *front, uint64_t ready) {
  front->window = NO_WINDOW;
  front->block_ready = ready;
  front->decoded = max_u64(front->decoded, ready);
}

/* Returns the cycle of the window's fetch. */
static ALWAYS_INLINE uint64_t front_end_enter_window(struct front_end *front, const struct history *history,
                                                     uint64_t window, bool needs_decoding) {
  uint64_t fetched = front_end_next_fetch(front, history);
  front->window = window;
  front->window_delay = front->window_delays[needs_decoding];
  front->decoded = max_u64(max_u64(front->decoded, fetched + front->window_delay),
                           history_before(history, front->decode_buffer)->dispatched);
  front->looked_up = max_u64(fetched + front->l1i_delay, front->block_ready) - front->l1i_delay;
  return fetched;
}

/* Takes the next instruction of the window, and returns the cycle in which it enters the decoder. */
static inline uint64_t front_end_supply(struct front_end *front) {
  front->fetch.next += front->fetch.step;
  return front->decoded;
}

/* The latest instruction was a branch, which had its result in cycle `executed`. */
static ALWAYS_INLINE void front_end_follow_branch(struct front_end *front, enum verdict verdict, bool taken,
                                                  uint64_t executed) {
  if (unlikely(verdict != PREDICTED)) {
    uint64_t found = verdict == WRONG_UNTIL_DECODE ? front->decoded + 1 : executed;
    front->redirected = found + front->mispredict_penalty;
    front_end_restart(front, front->redirected);
  } else if (taken) {
    front_end_restart(front, ((front->fetch.next - front->fetch.step) >> STAGE_FRACTION_BITS) + 1);
  }
}

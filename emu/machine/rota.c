#include "emu/machine/rota.h"

#include <stdlib.h>

/* The batches that a thread must have left for it to be worth moving a consumer away; and when no more are
 * coming, so that the taker would only wait. */
enum { FAR_BEHIND = 12, FAR_BEHIND_IN_A_DRAIN = 2 };

/* A consumer's state is one word, so that a turn begins and ends in a single step. */
enum { THREAD_BITS = 16 };
static const uint64_t IS_RUNNING = BIT(THREAD_BITS);

static uint64_t state_of(uint64_t consumed, unsigned thread) {
  return consumed << (THREAD_BITS + 1) | thread;
}
static uint64_t consumed_in(uint64_t state) { return state >> (THREAD_BITS + 1); }
static unsigned thread_in(uint64_t state) { return state & (BIT(THREAD_BITS) - 1); }

static uint64_t lag_in(uint64_t state, uint64_t published) {
  return published - min_u64(published, consumed_in(state));
}

struct rota {
  size_t consumers;
  unsigned threads;
  struct {
    char apart_from_the_last[CACHE_LINE];
    _Atomic uint64_t state;
  } places[];
};

struct rota *rota_create(size_t consumers, unsigned threads) {
  assert(threads <= BIT(THREAD_BITS));
  struct rota *rota = xcalloc(1, sizeof *rota + consumers * sizeof *rota->places);
  rota->consumers = consumers;
  rota->threads = threads;
  rota_send_home(rota);
  return rota;
}

void rota_destroy(struct rota *rota) { free(rota); }

/* Whether its thread has much to do even without it. The producer always has: it makes the batches. */
static bool can_be_spared(const struct rota *rota, size_t consumer, uint64_t state, struct supply supply) {
  uint64_t published = supply.published, far_behind = supply.is_draining ? FAR_BEHIND_IN_A_DRAIN : FAR_BEHIND;
  if (thread_in(state) == rota->threads - 1) return lag_in(state, published) >= far_behind;
  uint64_t other_work = 0;
  for (size_t i = 0; i < rota->consumers; i++) {
    uint64_t other = rota->places[i].state;
    if (i != consumer && thread_in(other) == thread_in(state)) other_work += lag_in(other, published);
  }
  return other_work >= far_behind;
}

/* The state of the consumer that is furthest behind: among the thread's own, or among those that it may take.
 */
static bool choose(const struct rota *rota, bool own, struct supply supply, struct turn *turn,
                   uint64_t *chosen) {
  uint64_t longest_lag = 0;
  for (size_t i = 0; i < rota->consumers; i++) {
    uint64_t state = rota->places[i].state, lag = lag_in(state, supply.published);
    if (state & IS_RUNNING || lag <= longest_lag || (thread_in(state) == turn->thread) != own) continue;
    if (!own && !can_be_spared(rota, i, state, supply)) continue;
    turn->consumer = i;
    turn->next = consumed_in(state);
    *chosen = state;
    longest_lag = lag;
  }
  return longest_lag;
}

bool rota_begin_turn(struct rota *rota, unsigned thread, struct supply supply, struct turn *turn) {
  turn->thread = thread;
  uint64_t state = 0;
  while (choose(rota, true, supply, turn, &state) || choose(rota, false, supply, turn, &state)) {
    uint64_t running = state_of(turn->next, thread) | IS_RUNNING;
    if (atomic_compare_exchange_strong(&rota->places[turn->consumer].state, &state, running)) return true;
  }
  return false;
}

void rota_end_turn(struct rota *rota, const struct turn *turn) {
  atomic_store_explicit(&rota->places[turn->consumer].state, state_of(turn->next, turn->thread),
                        memory_order_release);
}

uint64_t rota_least_consumed(const struct rota *rota) {
  uint64_t least = UINT64_MAX;
  for (size_t i = 0; i < rota->consumers; i++) least = min_u64(least, consumed_in(rota->places[i].state));
  return least;
}

void rota_send_home(struct rota *rota) {
  for (size_t i = 0; i < rota->consumers; i++) {
    uint64_t state = rota->places[i].state;
    if (thread_in(state) != i % rota->threads)
      rota->places[i].state = state_of(consumed_in(state), i % rota->threads);
  }
}

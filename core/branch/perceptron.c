#include "core/branch/perceptron.h"

#include "lib/inlining.h"

#include <stdlib.h>
#include <string.h>

enum { LANES = 8, LANE_BITS = 16, INDEX_MASK = (1 << PERCEPTRON_INDEX_BITS) - 1 };
enum { FIRST_THRESHOLD = 10, THRESHOLD_PATIENCE = 18 };

static const uint8_t history_lengths[PERCEPTRON_TABLES] = {0,  3,  4,  6,  8,  10,  14,  19,
                                                           26, 36, 49, 67, 91, 125, 170, 232};

void perceptron_init(struct perceptron *perceptron) {
  perceptron->threshold = FIRST_THRESHOLD;
  for (unsigned table = 0; table < PERCEPTRON_TABLES; table++) {
    struct history_hashes *hashes = &perceptron->hashes[table / LANES];
    unsigned length = history_lengths[table];
    hashes->exit[table % LANES] = 1 << length % PERCEPTRON_INDEX_BITS;
    if (length > 0 && length <= LANE_BITS) hashes->entry[table % LANES] = 1 << (LANE_BITS - length);
  }
}

/* Hands each long history the next 16 outcomes that will leave it. */
static OUT_OF_LINE void reload_leaving(struct perceptron *perceptron) {
  uint16_t *history = perceptron->history;
#pragma GCC unroll 16
  for (unsigned table = 0; table < PERCEPTRON_TABLES; table++) {
    if (history_lengths[table] <= LANE_BITS) continue;
    unsigned age = history_lengths[table] - LANE_BITS;
    uint32_t words = history[age / LANE_BITS] | (uint32_t)history[age / LANE_BITS + 1] << LANE_BITS;
    perceptron->hashes[table / LANES].leaving[table % LANES] = words >> age % LANE_BITS;
  }
  memmove(history + 1, history, sizeof perceptron->history - sizeof *history);
}

static inline void advance(struct history_hashes *hashes, history_lanes kept, bool taken) {
  history_lanes outcome = (history_lanes){0} - (uint16_t)taken, folded = hashes->folded;
  folded = folded << 1 | folded >> (PERCEPTRON_INDEX_BITS - 1);
  folded ^= (outcome & 1) ^ (-(hashes->leaving >> (LANE_BITS - 1)) & hashes->exit);
  hashes->folded = folded & kept;
  hashes->leaving = hashes->leaving << 1 | (outcome & hashes->entry);
}

static inline void record(struct perceptron *perceptron, bool taken) {
  const history_lanes all = (history_lanes){0} + INDEX_MASK, no_history = {INDEX_MASK};
  advance(&perceptron->hashes[0], all ^ no_history, taken);
  advance(&perceptron->hashes[1], all, taken);
  perceptron->history[0] = perceptron->history[0] << 1 | taken;
  if (++perceptron->outcomes % LANE_BITS == 0) reload_leaving(perceptron);
}

/* The threshold settles where mispredictions and weak right answers cause equal shares of the training. */
static void adapt_threshold(struct perceptron *perceptron, bool right) {
  perceptron->threshold_pressure += right ? -1 : 1;
  if (abs(perceptron->threshold_pressure) < THRESHOLD_PATIENCE) return;
  perceptron->threshold += right ? -1 : 1;
  perceptron->threshold_pressure = 0;
}

static void train(struct perceptron *perceptron, const uint16_t *indices, bool taken) {
  int step = taken ? 1 : -1, limit = taken ? INT8_MAX : INT8_MIN;
  for (unsigned table = 0; table < PERCEPTRON_TABLES; table++) {
    int8_t *weight = &perceptron->weights[table][indices[table]];
    if (*weight != limit) *weight += step;
  }
}

bool perceptron_predict_and_learn(struct perceptron *perceptron, uint64_t pc, bool taken) {
  uint16_t pc_bits = pc & INDEX_MASK;
  union {
    history_lanes lanes[2];
    uint16_t of_table[PERCEPTRON_TABLES];
  } indices = {{perceptron->hashes[0].folded ^ pc_bits, perceptron->hashes[1].folded ^ pc_bits}};
  int sum = 0;
#pragma GCC unroll 16
  for (unsigned table = 0; table < PERCEPTRON_TABLES; table++)
    sum += perceptron->weights[table][indices.of_table[table]];
  bool prediction = sum > 0;
  if (unlikely(prediction != taken || abs(sum) < perceptron->threshold)) {
    train(perceptron, indices.of_table, taken);
    adapt_threshold(perceptron, prediction == taken);
  }
  record(perceptron, taken);
  return prediction;
}

#include "emu/profile/l1i_history.h"

#include <stdlib.h>

enum { L1I_BLOCKS = 512, L1I_WAYS = 8 };

#define NO_BLOCK ((uint32_t)ASSOC_EMPTY)

struct stretch {
  uint32_t held[L1I_BLOCKS];
  uint32_t fill_count;
  struct {
    uint32_t block, victim;
  } fills[STRETCH_FILLS];
};

void l1i_history_init(struct l1i_history *history) {
  *history = (struct l1i_history){.stride = 1};
  assoc_init(&history->blocks, L1I_BLOCKS, L1I_WAYS);
}

void l1i_history_free(struct l1i_history *history) {
  for (size_t i = 0; i < history->kept_count; i++) free(history->kept[i]);
  assoc_free(&history->blocks);
}

static void thin_out(struct l1i_history *history) {
  for (size_t i = 0; i < HISTORY_STRETCHES; i += 2) {
    free(history->kept[i + 1]);
    history->kept[i / 2] = history->kept[i];
  }
  history->kept_count = HISTORY_STRETCHES / 2;
  history->stride *= 2;
}

void l1i_history_resume(struct l1i_history *history) {
  history->open = NULL;
  history->fills_left = STRETCH_FILLS;
  if (history->stretches++ % history->stride) return;
  if (history->kept_count == HISTORY_STRETCHES) thin_out(history);
  history->open = history->kept[history->kept_count++] = xcalloc(1, sizeof *history->open);
  for (size_t i = 0; i < L1I_BLOCKS; i++) history->open->held[i] = (uint32_t)history->blocks.entries[i].key;
}

static void record_fill(struct l1i_history *history, uint32_t block, uint32_t victim) {
  struct stretch *stretch = history->open;
  if (stretch) {
    stretch->fills[stretch->fill_count].block = block;
    stretch->fills[stretch->fill_count++].victim = victim;
  }
  if (--history->fills_left == 0) l1i_history_resume(history);
}

bool l1i_history_fetch(struct l1i_history *history, uint32_t block, bool measuring) {
  struct assoc_entry *set = assoc_set(&history->blocks, block);
  if (assoc_touch(&history->blocks, set, block)) return false;
  uint32_t victim = (uint32_t)assoc_insert(&history->blocks, set, block, 0).key;
  if (measuring) record_fill(history, block, victim);
  return true;
}

static uint64_t weight_of(const uint8_t *weights, uint32_t block) {
  return block == NO_BLOCK ? 0 : weights[block];
}

static uint64_t stretch_peak(const struct stretch *stretch, const uint8_t *weights) {
  uint64_t weight = 0;
  for (size_t i = 0; i < L1I_BLOCKS; i++) weight += weight_of(weights, stretch->held[i]);
  uint64_t peak = weight;
  for (size_t i = 0; i < stretch->fill_count; i++) {
    weight += weight_of(weights, stretch->fills[i].block) - weight_of(weights, stretch->fills[i].victim);
    peak = max_u64(peak, weight);
  }
  return peak;
}

uint64_t l1i_history_peak(const struct l1i_history *history, const uint8_t *weights) {
  uint64_t peak = 0;
  for (size_t i = 0; i < history->kept_count; i++)
    peak = max_u64(peak, stretch_peak(history->kept[i], weights));
  return peak;
}

double l1i_history_coverage(const struct l1i_history *history) {
  return history->stretches ? (double)history->kept_count / (double)history->stretches : 1;
}

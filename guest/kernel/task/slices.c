#include "guest/kernel/task/slices.h"

#include "guest/kernel/cpu_features.h"

static_assert(NANOSECONDS_PER_INSTRUCTION == 1, "a slice's instructions are also its nanoseconds");

void slices_set_busy(struct slices *slices, uint64_t cores) {
  if (cores == slices->busy) return;
  slices->busy = cores;
  slices->busy_count = __builtin_popcountll(cores);
  slices->spare = 0;
}

static bool others_are_busy(const struct slices *slices) { return slices->busy & ~BIT(slices->core); }

uint64_t slices_time_of(const struct slices *slices, uint64_t instructions) {
  return (slices->spare + instructions) / slices->busy_count;
}

uint64_t slices_account(struct slices *slices, uint64_t instructions) {
  uint64_t nanoseconds = slices_time_of(slices, instructions);
  slices->spare += instructions - nanoseconds * slices->busy_count;
  slices->used += instructions;
  return nanoseconds;
}

uint64_t slices_budget(const struct slices *slices, uint64_t nanoseconds) {
  if (!nanoseconds) return 1;
  uint64_t until_then = nanoseconds * slices->busy_count - slices->spare;
  return others_are_busy(slices) ? min_u64(until_then, SLICE_INSTRUCTIONS - slices->used) : until_then;
}

void slices_give_up(struct slices *slices) { slices->given_up = others_are_busy(slices); }

bool slices_is_over(const struct slices *slices) {
  return others_are_busy(slices) &&
         (slices->given_up || slices->used >= SLICE_INSTRUCTIONS || !(slices->busy & BIT(slices->core)));
}

void slices_next(struct slices *slices, uint64_t *now) {
  assert(slices->busy);
  uint64_t later = slices->busy & (UINT64_MAX << slices->core << 1);
  slices->core = __builtin_ctzll(later ?: slices->busy);
  slices->longest = max_u64(slices->longest, slices->used);
  slices->used = 0;
  slices->given_up = false;
  if (later) return;
  *now = slices->round_start = max_u64(*now, slices->round_start + slices->longest);
  slices->longest = 0;
}

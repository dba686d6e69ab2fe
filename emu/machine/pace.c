#include "emu/machine/pace.h"

enum {
  MILLISECOND = 1000000,
  SETTLING = 10 * MILLISECOND,
  TRIAL = 10 * MILLISECOND,
  SHORTEST_STAY = 2 * TRIAL,
  LONGEST_STAY = 64 * TRIAL
};

/* A run starts alone, so that a short one wakes no thread. */
void pace_start(struct pace *pace, uint64_t now) {
  *pace = (struct pace){.began = now, .updated = now, .stay = SHORTEST_STAY};
}

void pace_resume(struct pace *pace, uint64_t now) {
  pace->began += now - pace->updated;
  pace->updated = now;
}

static void decide(struct pace *pace, double speed) {
  bool trial_won = pace->on_trial && speed > pace->speed_to_beat;
  if (pace->on_trial) pace->stay = trial_won ? SHORTEST_STAY : min_u64(4 * pace->stay, LONGEST_STAY);
  if (!trial_won) pace->shared = !pace->shared;
  pace->settling = !trial_won;
  pace->on_trial = !pace->on_trial;
  pace->speed_to_beat = speed;
}

bool pace_update(struct pace *pace, uint64_t instructions, uint64_t now) {
  pace->instructions += instructions;
  pace->updated = now;
  uint64_t elapsed = now - pace->began;
  if (elapsed < (pace->settling ? SETTLING : pace->on_trial ? TRIAL : pace->stay)) return pace->shared;
  if (pace->settling) pace->settling = false;
  else decide(pace, (double)pace->instructions / (double)elapsed);
  pace->began = now;
  pace->instructions = 0;
  return pace->shared;
}

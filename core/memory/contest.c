#include "core/memory/contest.h"

/* A core that has won a line keeps it for this many cycles or accesses, or for one atomic. It is a guess. */
enum { HOLD_CYCLES = 16, HOLD_ACCESSES = 16 };

/* The core whose clock is ahead finds no store in its future, so one move without one does not end a fight.
 */
enum { HOT = 2 };

/* A core that waited for the writer, or came after it, has a later clock than all its stores. */
void contest_enter(struct contest *contest, uint64_t block, uint64_t core_bit, uint64_t cycle,
                   uint64_t trip) {
  if (contest->block != block) *contest = (struct contest){.block = block};
  if (cycle < contest->latest_write) contest->heat = HOT;
  else if (contest->heat) contest->heat--;
  if (!contest->heat) contest->writers[0] = contest->writers[1] = 0;

  const struct spell *rival = &contest->spell;
  bool fought = contest->heat && rival->writes && rival->core_bit != core_bit;
  contest->losses = fought ? min_u64(rival->writes - 1, (rival->last - rival->first) / trip) : 0;
  contest->wait = trip * __builtin_popcountll((contest->writers[0] | contest->writers[1]) & ~core_bit);
  contest->holder = core_bit;
  contest->holder_wrote = false;
  contest->arrival = cycle + trip;
  contest->accesses = 1;
}

uint64_t contest_access(struct contest *contest, uint64_t cycle) {
  if (!contest->losses) return cycle;
  if (contest->accesses == HOLD_ACCESSES || cycle >= contest->arrival + HOLD_CYCLES) {
    contest->arrival = max_u64(cycle, contest->arrival) + contest->wait;
    contest->accesses = 0;
    contest->losses--;
  }
  contest->accesses++;
  return max_u64(cycle, contest->arrival);
}

static void begin_spell(struct contest *contest, uint64_t cycle) {
  contest->holder_wrote = true;
  contest->spell = (struct spell){.core_bit = contest->holder, .first = cycle};
  if (contest->writers[0] & contest->holder) {
    contest->writers[1] = contest->writers[0];
    contest->writers[0] = 0;
  }
  contest->writers[0] |= contest->holder;
}

void contest_note_write(struct contest *contest, uint64_t cycle, bool atomic) {
  if (!contest->holder_wrote) begin_spell(contest, cycle);
  contest->spell.writes++;
  contest->spell.last = max_u64(contest->spell.last, cycle);
  contest->latest_write = max_u64(contest->latest_write, cycle);
  if (atomic) contest->accesses = HOLD_ACCESSES;
}

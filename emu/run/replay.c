#include "emu/run/replay.h"

#include "emu/run/observer.h"
#include "emu/run/player.h"
#include "lib/message.h"

#include <inttypes.h>

/* The traces of a mix take turns of this many instructions. */
enum { TURN = 2000 };

struct replay {
  struct run *run;
  struct player *players[MOST_CORES];
  size_t count;
};

/* The instructions of each trace that the options ask for, or UNLIMITED. */
static uint64_t wanted_of_each(const struct options *options) {
  return options->count == UNLIMITED ? UNLIMITED : options->skip + options->warmup + options->count;
}

/* Where the turns that begin at `played` end. All traces pass the end of the skip and of the warm-up
 * together. */
static uint64_t end_of_round(const struct replay *replay, uint64_t played) {
  const struct options *options = replay->run->options;
  uint64_t warm = options->skip + options->warmup;
  uint64_t edge = played < options->skip ? options->skip : played < warm ? warm : wanted_of_each(options);
  return replay->count == 1 ? edge : min_u64(edge, played + TURN);
}

/* 0 unless every trace's length can be told. */
static uint64_t expected_length(const struct replay *replay) {
  uint64_t sum = 0;
  for (size_t i = 0; i < replay->count; i++) {
    const struct player *player = replay->players[i];
    uint64_t length = player->ended ? player->played : trace_reader_expected_length(player->reader);
    if (!length) return 0;
    sum += min_u64(length, wanted_of_each(replay->run->options));
  }
  return sum;
}

static bool has_measured(const struct player *player) {
  const struct options *options = player->run->options;
  return player->played > options->skip + options->warmup;
}

static bool check_length(const struct player *player, struct error *error) {
  const struct options *options = player->run->options;
  const char *name = source_name(player->source);
  if (!has_measured(player))
    return error_set(error,
                     "%s has only %" PRIu64 " instructions, so --skip and --warmup leave none to measure",
                     name, player->played);
  if (options->count == UNLIMITED) return true;
  progress_erase(&player->run->progress);
  message_print("%s is shorter than asked for: it has %" PRIu64 " instructions, so %" PRIu64
                " were measured, not %" PRIu64,
                name, player->played, player->played - options->skip - options->warmup, options->count);
  return true;
}

/* What came before a cut is sound, so it is reported. */
static bool end_at_cut(const struct player *player, const struct error *error) {
  struct run *run = player->run;
  if (!trace_reader_met_cut(player->reader) || !has_measured(player)) return false;
  run->late_error = *error;
  run->results.ending = "cut trace";
  run->results.exit_status = error->status;
  return true;
}

static bool is_over(const struct run *run) {
  return run->interrupted || run->feed.breached || run->results.ending;
}

static bool take_turn(struct replay *replay, unsigned core, uint64_t end, struct error *error) {
  struct run *run = replay->run;
  struct player *player = replay->players[core];
  while (!player->ended && player->played < end && !is_over(run) && run_next(run)) {
    observer_enter(run, core, (int)core + 1);
    if (progress_is_due(&run->progress, run->feed.instructions))
      run->expected_length = expected_length(replay);
    uint64_t allowance = min_u64(run_resume(run, player->space), end - player->played);
    bool played = player_play(player, allowance, error);
    run_pause(run);
    if (run->feed.breached) break;
    if (!played) return end_at_cut(player, error);
    if (player->ended) return check_length(player, error);
  }
  return true;
}

static bool replay_records(struct replay *replay, struct error *error) {
  struct run *run = replay->run;
  size_t playing = replay->count;
  for (uint64_t played = 0; playing && played < wanted_of_each(run->options) && !is_over(run);) {
    played = end_of_round(replay, played);
    playing = 0;
    for (unsigned core = 0; core < replay->count; core++) {
      if (!take_turn(replay, core, played, error)) return false;
      playing += !replay->players[core]->ended;
    }
  }
  if (run->results.ending) return true;
  run->results.ending = run->interrupted ? "interrupt" : playing ? "count" : "end of trace";
  if (run->interrupted) run->results.exit_status = STATUS_SIGNALLED + run->interrupted;
  return true;
}

static bool open_players(struct replay *replay, struct error *error) {
  for (size_t i = 0; i < replay->count; i++) {
    replay->players[i] = player_open(replay->run, replay->run->options->traces[i], error);
    if (!replay->players[i]) return false;
  }
  return true;
}

bool replay_run(struct run *run, struct error *error) {
  struct replay replay = {.run = run, .count = run->options->trace_count};
  assert(replay.count);
  bool replayed = open_players(&replay, error) && run_begin(run, replay.players[0]->space, error) &&
                  replay_records(&replay, error) && run_finish(run, error);
  for (size_t i = 0; i < replay.count; i++) player_close(replay.players[i]);
  return replayed;
}

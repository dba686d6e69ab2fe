#include "emu/run/progress.h"

#include "lib/host.h"
#include "lib/message.h"

#include <math.h>
#include <unistd.h>

/* In seconds. A log's lines come ever more seldom, so that a run of days does not flood it. */
static const double FIRST_REDRAW = 1, REDRAW_GAP = 0.25, FIRST_LOG_LINE = 10, LONGEST_LOG_GAP = 600,
                    SPEED_MEMORY = 10;

static double host_seconds(void) { return (double)host_nanoseconds() * 1e-9; }

void progress_start(struct progress *progress, bool enabled, uint64_t busy_instructions) {
  bool on_terminal = isatty(STDERR_FILENO);
  *progress = (struct progress){.enabled = enabled,
                                .on_terminal = on_terminal,
                                .started = host_seconds(),
                                .next_update = on_terminal ? FIRST_REDRAW : FIRST_LOG_LINE,
                                .busy_instructions = busy_instructions};
}

double progress_seconds(const struct progress *progress) { return host_seconds() - progress->started; }

bool progress_is_due(const struct progress *progress, uint64_t instructions) {
  return progress->enabled && instructions - progress->instructions_shown >= progress->busy_instructions &&
         progress_seconds(progress) >= progress->next_update;
}

static struct phrase describe_time(double seconds) {
  if (seconds < 100) return phrase_format("%.0f s", seconds);
  if (seconds < 100 * 60) return phrase_format("%.0f min", seconds / 60);
  return seconds < 48 * 3600 ? phrase_format("%.1f h", seconds / 3600)
                             : phrase_format("%.0f days", seconds / (24 * 3600));
}

struct phrase progress_describe(const struct progress_state *state, double seconds,
                                double instructions_a_second) {
  double done = (double)state->instructions;
  uint64_t next_end = state->end_of_skip ? state->end_of_skip : state->end,
           end = state->end ? state->end : next_end;
  struct phrase share = {""}, left = {""};
  if (end) {
    share = phrase_format(" (%.0f%%)", fmin(floor(100 * done / (double)end), 99));
    double wait = ceil(fmax((double)next_end - done, 1) / instructions_a_second);
    left = phrase_format(", %s left%s", describe_time(wait).text, state->end_of_skip ? " to skip" : "");
  }
  return phrase_format("%s, %.*fM instructions%s, %s, %.*f MIPS%s", state->activity, done < 1e7, done / 1e6,
                       share.text, describe_time(seconds).text, instructions_a_second < 1e6 ? 3 : 1,
                       instructions_a_second / 1e6, left.text);
}

static double recent_speed(struct progress *progress, uint64_t instructions, double seconds) {
  double passed = seconds - progress->last_seconds, kept = exp(-passed / SPEED_MEMORY);
  progress->recent_seconds = progress->recent_seconds * kept + passed;
  progress->recent_instructions =
      progress->recent_instructions * kept + (double)(instructions - progress->last_instructions);
  progress->last_seconds = seconds;
  progress->last_instructions = instructions;
  return progress->recent_instructions / progress->recent_seconds;
}

void progress_forget_speed(struct progress *progress, uint64_t instructions) {
  progress->recent_seconds = progress->recent_instructions = 0;
  progress->last_seconds = progress_seconds(progress);
  progress->last_instructions = progress->instructions_shown = instructions;
}

void progress_show(struct progress *progress, const struct progress_state *state) {
  double seconds = progress_seconds(progress);
  struct phrase line =
      progress_describe(state, seconds, recent_speed(progress, state->instructions, seconds));
  /* The cursor is saved and put back, so a line that the guest has begun stays whole. Wrapping is off
   * meanwhile, since only one row can be erased. */
  if (progress->on_terminal) fprintf(stderr, "\0337\033[?7l [pcaxemu: %s]\033[K\033[?7h\0338", line.text);
  else message_print("%s", line.text);
  progress->on_screen = progress->on_terminal;
  progress->next_update =
      seconds +
      (progress->on_terminal ? REDRAW_GAP : fmin(fmax(seconds / 2, FIRST_LOG_LINE), LONGEST_LOG_GAP));
  progress->instructions_shown = state->instructions;
}

void progress_erase(struct progress *progress) {
  if (progress->on_screen) fputs("\033[K", stderr);
  progress->on_screen = false;
}

#include "emu/run/progress.h"

#include "lib/host.h"

#include <stdio.h>
#include <unistd.h>

static const double FIRST_UPDATE_SECONDS = 1, UPDATE_SECONDS = 0.25;

/* A guest that waits at a prompt runs few instructions, and its screen is left alone. */
enum { BUSY_INSTRUCTIONS = 2000000 };

static double host_seconds(void) { return (double)host_nanoseconds() * 1e-9; }

void progress_start(struct progress *progress, bool enabled) {
  *progress = (struct progress){.enabled = enabled && isatty(STDERR_FILENO),
                                .started = host_seconds(),
                                .next_update = FIRST_UPDATE_SECONDS};
}

double progress_seconds(const struct progress *progress) { return host_seconds() - progress->started; }

void progress_update(struct progress *progress, uint64_t instructions, const char *activity) {
  if (!progress->enabled || instructions - progress->instructions_shown < BUSY_INSTRUCTIONS) return;
  double seconds = progress_seconds(progress), millions = (double)instructions / 1e6;
  if (seconds < progress->next_update) return;
  /* The cursor is saved and put back, so a line that the guest has begun stays whole. */
  fprintf(stderr, "\0337 [pcaxemu: %s, %.0fM instructions, %.0f s, %.1f MIPS]\033[K\0338", activity, millions,
          seconds, millions / seconds);
  progress->on_screen = true;
  progress->next_update = seconds + UPDATE_SECONDS;
  progress->instructions_shown = instructions;
}

void progress_erase(struct progress *progress) {
  if (progress->on_screen) fputs("\033[K", stderr);
  progress->on_screen = false;
}

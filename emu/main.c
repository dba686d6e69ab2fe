/* pcaxemu: reads the command line, runs a program or a trace, and reports. */
#include "emu/report/report.h"
#include "emu/run/execute.h"
#include "emu/run/host_signals.h"
#include "emu/run/replay.h"
#include "lib/message.h"

#include <fcntl.h>
#include <unistd.h>

/* A file of ours must not take the place of a closed standard stream. The guest still finds it closed. */
static void plug_closed_streams(void) {
  for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
    if (fcntl(stream, F_GETFD) < 0) open("/dev/null", O_RDWR | O_CLOEXEC);
}

/* A later failure does not hide an earlier one, and none keeps the report from being written. */
static bool succeeded(bool success, const struct error *error, int *status) {
  if (success) return true;
  message_print("%s", error->message);
  *status = error->status;
  return false;
}

static int simulate(const struct options *options) {
  static struct run run; /* signal handlers point into it until the process ends */
  struct error error;
  int status = 0;
  bool created = report_check_outputs(options, &error);
  if (!succeeded(created, &error, &status)) return status;

  created = run_create(&run, options, &error);
  host_signals_catch(&run.interrupted);
  if (succeeded(created && (options->trace_count ? replay_run : execute_run)(&run, &error), &error,
                &status)) {
    status = run.results.exit_status;
    if (!run.never_started) {
      succeeded(run_keep_recording(&run, &error), &error, &status);
      succeeded(report_write(options, &run.results, stderr, &error), &error, &status);
    }
    succeeded(!run.late_error.status, &run.late_error, &status);
  }
  succeeded(run_destroy(&run, &error), &error, &status);
  return status;
}

int main(int argc, char **argv) {
  struct options options;
  struct error error;
  int status = 0;
  plug_closed_streams();
  enum options_outcome outcome = options_parse(&options, argc, argv, &error);
  succeeded(outcome != OPTIONS_REFUSED, &error, &status);
  if (outcome == OPTIONS_RUN) status = simulate(&options);
  options_free(&options);
  return status;
}

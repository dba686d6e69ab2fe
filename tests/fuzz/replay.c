#include "emu/run/replay.h"

#include "emu/report/report.h"
#include "tests/fuzz/support.h"

#include <stdlib.h>
#include <string.h>

void replay(const struct options *options) {
  struct run run;
  struct error error = {0};
  if (run_create(&run, options, &error) && replay_run(&run, &error)) {
    FILE *nowhere = fopen("/dev/null", "we");
    if (!report_write(options, &run.results, nowhere, &error)) abort();
    fclose(nowhere);
  } else {
    check_refusal(&error);
    assert(strncmp(error.message, "coherence violation", 19) != 0);
  }
  if (!run_destroy(&run, &error)) abort();
}

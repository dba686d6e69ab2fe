/* Drives a run from ChampSim traces, each on a core of its own. */
#pragma once

#include "emu/run/run.h"

/* From run_begin to run_finish; it releases its address spaces before it returns. A trace that is cut off
 * ends the run with results, and leaves its error in the run's `late_error`. */
bool replay_run(struct run *run, struct error *error);

/* Drives a run from a ChampSim trace. */
#pragma once

#include "emu/run/run.h"

/* From run_begin to run_finish; it releases its address space before it returns. */
bool replay_run(struct run *run, struct error *error);

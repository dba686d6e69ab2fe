/* pcaxemu's side of guest/pcaxemu.h. */
#pragma once

#include "emu/run/run.h"
#include "guest/kernel/registers.h"

/* Serves the call that the registers hold, after run_pause, and leaves its result in x0. */
void guest_call_serve(struct run *run, struct registers *registers);

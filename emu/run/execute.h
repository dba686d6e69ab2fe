/* Drives a run from an ARM64 program: run, classify the exit, let the kernel serve it. */
#pragma once

#include "emu/run/run.h"

/* From loading the program to run_finish. No address space is left when it returns. */
bool execute_run(struct run *run, struct error *error);

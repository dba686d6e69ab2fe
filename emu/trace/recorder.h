/* --record: writes the measured instructions as a ChampSim trace, compressed as the file's name says. */
#pragma once

#include "emu/machine/stream.h"
#include "lib/error.h"

struct recorder;

/* NULL if the file could not be written. An earlier file of that name stays until recorder_close. */
struct recorder *recorder_open(const char *path, struct error *error);

struct consumer recorder_consumer(struct recorder *recorder);

/* Frees the recorder. With `keep`, the trace takes its name, whole, or an error says why it could not. */
bool recorder_close(struct recorder *recorder, bool keep, struct error *error);

/* What the fuzz targets share. A target fails by an assertion or a sanitizer's report. */
#pragma once

#include "emu/cli/options.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* A file that exists only in memory. */
struct scratch_file {
  int descriptor;
  char path[32];
};

struct scratch_file scratch_file_create(const void *data, size_t size);

/* A refusal must say why, and carry one of pcaxemu's own exit statuses. */
void check_refusal(const struct error *error);

/* Replays the options' trace as main would, and writes the report nowhere. */
void replay(const struct options *options);

/* A kernel's memory, with no hardware to tell of its changes. Destroying it checks that nothing leaked. */
struct memory *quiet_memory_create(struct ram *ram, uint64_t bytes);
void quiet_memory_destroy(struct memory *memory, struct ram *ram);

/* Reads a ChampSim trace in chunks of checked records, in constant memory. */
#pragma once

#include "emu/trace/record.h"
#include "emu/trace/source.h"

struct trace_reader;

/* With `ahead`, a thread decompresses, or reads a pipe, beside the caller. The source must outlive the
 * reader. */
struct trace_reader *trace_reader_create(struct source *source, bool ahead, struct error *error);
void trace_reader_destroy(struct trace_reader *reader);

/* The next records, in the source's format, which last until the next call; a count of 0 at the end. False
 * when the next record is missing or bad, so damage beyond the records that the caller wants does not matter.
 */
bool trace_reader_next(struct trace_reader *reader, const void **records, size_t *count, struct error *error);

/* After a failure: whether the file just stops short, so that the records before it can be trusted. */
bool trace_reader_met_cut(const struct trace_reader *reader);

/* A guess at the number of records in all, or 0. */
uint64_t trace_reader_expected_length(const struct trace_reader *reader);

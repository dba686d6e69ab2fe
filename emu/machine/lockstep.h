/* Hands every batch to every consumer, in order, on a few host threads.
 *
 * The producer runs ahead of the other threads. Consumers share nothing but the batches and the page tables,
 * which do not change meanwhile, so results are the same for any number of threads. */
#pragma once

#include "emu/machine/stream.h"

struct lockstep;

/* `threads` includes the caller's; 0 asks for as many as help. The consumers must outlive the lockstep. */
struct lockstep *lockstep_create(const struct consumer *consumers, size_t count, unsigned threads);
void lockstep_destroy(struct lockstep *lockstep);
unsigned lockstep_threads(const struct lockstep *lockstep);

/* The producer's batch. Once it has been published, it may be filled again. */
struct batch *lockstep_draft(struct lockstep *lockstep);
void lockstep_publish(struct lockstep *lockstep);

/* The time since the last batch went on something else, such as skipping, and says nothing about threads. */
void lockstep_note_gap(struct lockstep *lockstep);

/* Returns once every published batch has been consumed. */
void lockstep_drain(struct lockstep *lockstep);

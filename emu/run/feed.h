/* The way in for instructions, from the CPU or a trace: it gathers them in batches for the machines.
 *
 * To add one, fill in feed_step and its feed_accesses, with descriptors from feed_descriptor that permit
 * them, and call feed_add. Nothing is taken until then, so an instruction that faults is simply begun again.
 */
#pragma once

#include "emu/machine/lockstep.h"
#include "emu/machine/machine.h"

struct feed {
  struct batch *batch;
  struct ram *ram;
  struct translation_base base;
  uint64_t instructions, loads, stores; /* since the start; the last two only while modelling */
  bool modelling;                       /* false while instructions are skipped */
  bool walkers_set_bits;                /* false if every machine is a what-if */
  bool breached;                        /* known after a drain */
  uint64_t followed_page;               /* machines are brought level at each access to it */
  struct lockstep *lockstep;
  struct machine **machines;
  size_t machine_count;
};

static inline struct step *feed_step(const struct feed *feed) {
  return &feed->batch->steps[feed->batch->step_count];
}

/* Room for MAX_ACCESSES. */
static inline struct access *feed_accesses(const struct feed *feed) {
  return &feed->batch->accesses[feed->batch->access_count];
}

/* A fresh walk of the current tables. */
static inline pte_t feed_descriptor(const struct feed *feed, uint64_t address) {
  return page_table_read(feed->ram, feed->base.root, address);
}

/* Sends the batch on, without waiting for it. */
void feed_publish(struct feed *feed);

/* Waits until the machines have consumed every instruction. The kernel may run only after this. */
void feed_drain(struct feed *feed);

/* Drains, then lets the walkers write the Access and Dirty bits that the last instruction needs. */
void feed_settle(struct feed *feed, const struct step *step, const struct access *accesses);

/* Takes the instruction. Returns whether descriptors may have changed; if so, see `breached` too. */
static inline bool feed_add(struct feed *feed) {
  struct batch *batch = feed->batch;
  const struct step *step = feed_step(feed);
  const struct access *accesses = feed_accesses(feed);
  bool settles = !pte_young(step->code_descriptor);
  for (unsigned i = 0; i < step->access_count; i++) {
    const struct access *access = &accesses[i];
    settles |= !coherence_bits_are_set(access->descriptor, access->kind);
    settles |= page_of(access->address) == feed->followed_page;
    if (likely(feed->modelling && !access->second_page))
      ++*(access->kind == ACCESS_LOAD ? &feed->loads : &feed->stores);
  }
  feed->instructions++;
  if (likely(feed->modelling)) {
    batch->step_count++;
    batch->access_count += step->access_count;
  }
  if (unlikely(settles)) feed_settle(feed, step, accesses);
  else if (unlikely(batch->step_count == BATCH_STEPS || batch->access_count >= BATCH_STEPS))
    feed_publish(feed);
  return settles;
}

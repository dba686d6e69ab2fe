/* The way in for instructions, from the CPU or a trace: it gathers them in batches for the machines.
 *
 * To add one, fill in feed_step and its feed_accesses, with descriptors from feed_descriptor that permit
 * them, and call feed_add. Nothing is taken until then, so an instruction that faults is simply begun again.
 */
#pragma once

#include "emu/machine/lockstep.h"
#include "emu/machine/shared_predictor.h"

struct feed {
  struct batch *batch; /* the one being filled, up to these two */
  struct step *next_step;
  struct access *next_access;
  struct ram *ram;
  struct translation_base base;
  uint64_t instructions, loads, stores; /* since the start; the last two only while modelling */
  uint64_t published_at;                /* this many instructions */
  bool modelling;                       /* false while instructions are skipped */
  bool walkers_set_bits;                /* false if every machine is a what-if */
  bool breached;                        /* known after a drain */
  uint64_t followed_page;               /* machines are brought level at each access to it */
  struct lockstep *lockstep;
  struct shared_predictor *predictor;
  struct machine **machines;
  size_t machine_count;
};

static inline struct step *feed_step(const struct feed *feed) { return feed->next_step; }

/* Room for MAX_ACCESSES. */
static inline struct access *feed_accesses(const struct feed *feed) { return feed->next_access; }

/* A fresh walk of the current tables. */
static inline pte_t feed_descriptor(const struct feed *feed, uint64_t address) {
  return page_table_read(feed->ram, feed->base.root, address);
}

/* Starts to feed the consumers, among which are the feed's machines. `threads` is as for lockstep_create. */
void feed_open(struct feed *feed, const struct consumer *consumers, size_t count, unsigned threads);
void feed_close(struct feed *feed); /* also if it was never opened */

/* Sends the batch on, without waiting for it. */
void feed_publish(struct feed *feed);

/* Waits until the machines have consumed every instruction. The kernel may run only after this. */
void feed_drain(struct feed *feed);

/* Drains, then lets the walkers write the Access and Dirty bits that the last instruction needs. */
void feed_settle(struct feed *feed, const struct step *step, const struct access *accesses);

/* Takes an instruction that has no access and whose page is not old, while modelling. */
static inline void feed_add_plain(struct feed *feed) {
  feed->instructions++;
  if (unlikely(++feed->next_step == &feed->batch->steps[BATCH_STEPS])) feed_publish(feed);
}

/* Whether an access is permitted, and leaves its descriptor as it is. */
static inline bool feed_needs_nothing(const struct feed *feed, const struct access *access) {
  return pte_is_ready(access->descriptor, access->kind) && page_of(access->address) != feed->followed_page;
}

/* The same as feed_add_plain, with one access that needs nothing. */
static inline void feed_add_single(struct feed *feed, enum access_kind kind) {
  feed->loads += kind == ACCESS_LOAD;
  feed->stores += kind != ACCESS_LOAD;
  feed->next_access++;
  feed_add_plain(feed);
}

/* Takes any instruction. Returns whether descriptors may have changed; if so, see `breached` too. */
static inline bool feed_add(struct feed *feed) {
  const struct step *step = feed_step(feed);
  const struct access *accesses = feed_accesses(feed);
  unsigned count = step->instruction.access_count, loads = 0, stores = 0;
  bool settles = !pte_young(step->code_descriptor);
  for (const struct access *access = accesses; access < accesses + count; access++) {
    settles |= !feed_needs_nothing(feed, access);
    loads += access->kind == ACCESS_LOAD && !access->second_page;
    stores += access->kind == ACCESS_STORE && !access->second_page;
  }
  feed->instructions++;
  if (likely(feed->modelling)) {
    feed->loads += loads;
    feed->stores += stores;
    feed->next_step++;
    feed->next_access += count;
  }
  if (unlikely(settles)) feed_settle(feed, step, accesses);
  else if (unlikely(feed->next_step == &feed->batch->steps[BATCH_STEPS])) feed_publish(feed);
  return settles;
}

#include "emu/run/feed.h"

static void start_batch(struct feed *feed) {
  feed->next_step = feed->batch->steps;
  feed->next_access = feed->batch->accesses;
}

void feed_open(struct feed *feed, const struct consumer *consumers, size_t count, unsigned threads) {
  feed->predictor = shared_predictor_create(feed->machines, feed->machine_count);
  feed->lockstep = lockstep_create(consumers, count, threads);
  feed->batch = lockstep_draft(feed->lockstep);
  start_batch(feed);
}

void feed_close(struct feed *feed) {
  if (!feed->lockstep) return;
  lockstep_destroy(feed->lockstep);
  shared_predictor_destroy(feed->predictor);
}

void feed_publish(struct feed *feed) {
  feed->batch->step_count = feed->next_step - feed->batch->steps;
  feed->batch->access_count = feed->next_access - feed->batch->accesses;
  if (feed->instructions - feed->published_at > feed->batch->step_count) lockstep_note_gap(feed->lockstep);
  feed->published_at = feed->instructions;
  shared_predictor_judge(feed->predictor, feed->batch);
  lockstep_publish(feed->lockstep);
  start_batch(feed);
}

void feed_drain(struct feed *feed) {
  if (feed->next_step != feed->batch->steps) feed_publish(feed);
  lockstep_drain(feed->lockstep);
  for (size_t i = 0; i < feed->machine_count; i++)
    feed->breached |= machine_breach(feed->machines[i]) != NULL;
}

/* The CPU needs the bits in the page's own descriptor. A modelled walker rightly leaves them unset if another
 * descriptor of the run has them, or if a copy from before the ageing served the access. */
static void set_bits(const struct feed *feed, uint64_t address, enum access_kind kind) {
  pte_t *descriptor = page_table_find(feed->ram, feed->base.root, address);
  assert(descriptor);
  bool walkers_answer = feed->modelling && feed->walkers_set_bits;
  if (!walkers_answer || *descriptor & (PTE_CONTIGUOUS | PTE_AGED))
    *descriptor = pte_after(*descriptor, kind);
}

void feed_settle(struct feed *feed, const struct step *step, const struct access *accesses) {
  if (feed->modelling) {
    feed_drain(feed);
    if (feed->breached) return;
    for (size_t i = 0; i < feed->machine_count; i++) machine_commit(feed->machines[i]);
  }
  set_bits(feed, step->instruction.pc, ACCESS_FETCH);
  for (unsigned i = 0; i < step->instruction.access_count; i++)
    set_bits(feed, accesses[i].address, accesses[i].kind);
}

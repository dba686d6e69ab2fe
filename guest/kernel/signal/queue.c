#include "guest/kernel/signal/queue.h"

#include <signal.h>
#include <stdlib.h>

/* A fault's handler must see the faulting instruction's state, so these go first. */
#define URGENT_SIGNALS                                                                   \
  (SIGNAL_BIT(SIGKILL) | SIGNAL_BIT(SIGSEGV) | SIGNAL_BIT(SIGBUS) | SIGNAL_BIT(SIGILL) | \
   SIGNAL_BIT(SIGTRAP) | SIGNAL_BIT(SIGFPE) | SIGNAL_BIT(SIGSYS))

void signal_queue_add(struct signal_queue *queue, const struct guest_siginfo *info) {
  queue->entries = xreallocarray(queue->entries, queue->count + 1, sizeof *info);
  queue->entries[queue->count++] = *info;
  queue->set |= SIGNAL_BIT(info->signal);
}

/* Removes the `limit` oldest entries whose signals are in `set`. */
static void remove_entries(struct signal_queue *queue, uint64_t set, size_t limit) {
  size_t kept = 0;
  queue->set = 0;
  for (size_t i = 0; i < queue->count; i++) {
    uint64_t bit = SIGNAL_BIT(queue->entries[i].signal);
    if (bit & set && i - kept < limit) continue;
    queue->entries[kept++] = queue->entries[i];
    queue->set |= bit;
  }
  queue->count = kept;
  if (kept) return;
  free(queue->entries);
  queue->entries = NULL;
}

bool signal_queue_take(struct signal_queue *queue, uint64_t wanted, struct guest_siginfo *info) {
  uint64_t candidates = queue->set & wanted;
  if (!candidates) return false;
  if (candidates & URGENT_SIGNALS) candidates &= URGENT_SIGNALS;
  int signal = __builtin_ctzll(candidates) + 1;
  const struct guest_siginfo *entry = queue->entries;
  while (entry->signal != signal) entry++;
  *info = *entry;
  remove_entries(queue, SIGNAL_BIT(signal), 1);
  return true;
}

void signal_queue_discard(struct signal_queue *queue, uint64_t set) { remove_entries(queue, set, SIZE_MAX); }

struct guest_siginfo *signal_queue_find_timer(const struct signal_queue *queue, int timer_id) {
  for (size_t i = 0; i < queue->count; i++)
    if (queue->entries[i].code == SI_TIMER && queue->entries[i].timer.id == timer_id)
      return &queue->entries[i];
  return NULL;
}

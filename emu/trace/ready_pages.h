/* The pages that a trace has lately used, by kind of access. A record that is being skipped and keeps to them
 * can cause no fault and set no bit, so it needs no walk. They hold only until the kernel next runs. */
#pragma once

#include "emu/trace/record.h"
#include "mmu/pte.h"

enum { READY_PAGES = 512 };

struct ready_pages {
  uint64_t pages[ACCESS_FETCH + 1][READY_PAGES]; /* direct-mapped; each holds its page's last address, or 0 */
};

static inline void ready_pages_clear(struct ready_pages *ready) { memset(ready, 0, sizeof *ready); }

static inline void ready_pages_add(struct ready_pages *ready, enum access_kind kind,
                                   const uint64_t *addresses, size_t count) {
  for (size_t i = 0; i < count; i++)
    if (addresses[i])
      ready->pages[kind][page_of(addresses[i]) % READY_PAGES] = addresses[i] | (PAGE_BYTES - 1);
}

/* It has no branches, since the host could not predict which addresses a record has. */
static inline bool ready_pages_hold(const struct ready_pages *ready, enum access_kind kind,
                                    const uint64_t *addresses, size_t count) {
  bool held = true;
#pragma GCC unroll 4
  for (size_t i = 0; i < count; i++)
    held &= !addresses[i] |
            (ready->pages[kind][page_of(addresses[i]) % READY_PAGES] == (addresses[i] | (PAGE_BYTES - 1)));
  return held;
}

static inline void ready_pages_add_record(struct ready_pages *ready, struct record_view record) {
  ready_pages_add(ready, ACCESS_FETCH, &record.pc, 1);
  ready_pages_add(ready, ACCESS_LOAD, record.loads, RECORD_LOADS);
  ready_pages_add(ready, ACCESS_STORE, record.stores, record.store_places);
}

static inline bool ready_pages_hold_record(const struct ready_pages *ready, struct record_view record) {
  bool code = ready_pages_hold(ready, ACCESS_FETCH, &record.pc, 1),
       loads = ready_pages_hold(ready, ACCESS_LOAD, record.loads, RECORD_LOADS);
  return code & loads & ready_pages_hold(ready, ACCESS_STORE, record.stores, record.store_places);
}

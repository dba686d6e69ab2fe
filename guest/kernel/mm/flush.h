/* Sending shootdowns. Under the paper's policy each changed translation has its own. Under Linux's, a call
 * that changes many gathers them into a batch, and sends one range. */
#pragma once

#include "mmu/shootdown.h"

struct address_space;

struct flush_range {
  uint64_t start, end; /* equal if it is empty */
};

struct flush_batch {
  bool open;
  enum shootdown_cause cause; /* a change with another cause, such as reclaim's, is sent at once */
  struct flush_range pages, tables;
  bool has_small_pages; /* so its TLBI instructions go a page at a time, and not a block */
  uint64_t translations;
};

/* A translation that may be cached has changed. */
void flush_translation(struct address_space *space, enum shootdown_cause cause, uint64_t start,
                       uint64_t bytes, bool frees_tables);

/* A table has been freed that held no translation. `address` is one that it served. */
void flush_table(struct address_space *space, enum shootdown_cause cause, uint64_t address);
void flush_address_space(struct address_space *space, enum shootdown_cause cause);

/* The first opens a batch only under Linux's policy. With none open, the rest do nothing. */
void flush_begin(struct address_space *space, enum shootdown_cause cause);
void flush_begin_always(struct address_space *space, enum shootdown_cause cause);
void flush_widen(struct address_space *space, uint64_t start, uint64_t end);
void flush_send(struct address_space *space); /* the batch stays open */
void flush_end(struct address_space *space);

/* The memory manager's own state. Only mm/ includes this.
 *
 *   address space ─► mappings ───► backing (a file, or shared memory)
 *         │                           │ by offset
 *         ▼                           ▼
 *   page tables ◄──── uses ──────── page ─► a frame, a swap slot, both, or neither
 */
#pragma once

#include "guest/kernel/mm/frames.h"
#include "guest/kernel/mm/mapping_tree.h"
#include "guest/kernel/mm/radix.h"
#include "guest/kernel/mm/space.h"
#include "guest/kernel/mm/swap.h"
#include "lib/random.h"

#include <sys/queue.h>

/* One instruction needs its own page and up to two of data, and may fault on each in turn. */
enum { PAGES_PER_INSTRUCTION = 3 };

struct address_space {
  struct memory *memory;
  TAILQ_ENTRY(address_space) link;
  unsigned references; /* 0 while it is being freed */
  uint64_t id;
  struct translation_base base;
  struct mapping_tree mappings;
  struct space_image image;
  struct space_usage usage;
  struct space_limits limits;
  struct mapping_tree origins; /* see origins.h */
  bool huge_pages_disabled, accepts_tags;
  int lock_all_flags; /* mlockall's, while MCL_FUTURE is in force */
  bool ran_out_of_memory;
};

struct memory {
  struct ram *ram;
  struct kernel_observer observer;
  struct os_counts counts;
  struct frames frames;
  struct swap swap;
  uint64_t seed;
  struct random layout_random, event_random;
  uint64_t last_id; /* spaces and backings are numbered from one series */

  TAILQ_HEAD(, address_space) spaces;
  uint16_t highest_asid;
  struct free_list freed_asids;

  struct radix pages_by_frame;
  struct radix private_pages; /* by ticket */
  uint64_t last_ticket;

  /* The pages that have a frame: in the order in which the clock's hand meets them, and to draw from. */
  TAILQ_HEAD(, page) clock;
  struct page **resident;
  size_t resident_count, resident_capacity, resident_backed;
  struct page *just_faulted[PAGES_PER_INSTRUCTION]; /* newest first; reclaim spares them */
  uint64_t event_round;

  void *files; /* the page cache: a tsearch tree of backings, by the host's device and inode */
  void *names; /* a tsearch tree of host paths */
  TAILQ_HEAD(, backing) unmapped_files; /* oldest first */
  size_t unmapped_file_count;
  struct error lost_stores; /* the first time that a file missed the guest's stores, if its status is set */

  void *origins; /* a tsearch tree of all that the spaces have named */

  struct radix segments; /* System V shared memory, by its id */
  int next_segment_id;
};

static inline void memory_frame_changed(struct memory *memory, uint64_t frame) {
  memory->observer.frame_changed(memory->observer.context, frame);
}

static inline void memory_free_frame(struct memory *memory, uint64_t frame) {
  frames_give_back(&memory->frames, frame);
  memory_frame_changed(memory, frame);
}

/* The memory manager's own state. Only mm/ includes this.
 *
 *   address space ─► mappings ───► backing (a file, or shared memory)
 *         │                           │ by offset
 *         ▼                           ▼
 *   page tables ◄──── uses ──────── page ─► a frame, a swap slot, both, or neither
 */
#pragma once

#include "guest/kernel/mm/descriptor.h"
#include "guest/kernel/mm/flush.h"
#include "guest/kernel/mm/frames.h"
#include "guest/kernel/mm/mapping_tree.h"
#include "guest/kernel/mm/radix.h"
#include "guest/kernel/mm/space.h"
#include "guest/kernel/mm/swap.h"
#include "lib/random.h"

#include <sys/queue.h>

/* One instruction needs its own page and up to two of data, and may fault on each in turn. */
enum { PAGES_PER_INSTRUCTION = 3 };

/* At worst a fault makes its tables, reads a page in, and copies it. */
enum { FRAMES_PER_FAULT = TABLE_LEVELS - 1 + 2 };

struct address_space {
  struct memory *memory;
  TAILQ_ENTRY(address_space) link;
  unsigned references; /* 0 while it is being freed */
  uint64_t id;
  struct translation_base base;
  struct free_list spare_tables; /* one for each block */
  struct flush_batch batch;
  struct mapping_tree mappings;
  struct space_image image;
  struct space_usage usage;
  struct space_limits limits;
  struct mapping_tree origins;  /* see origins.h */
  struct mapping_tree undumped; /* see undumped.h */
  bool huge_pages_disabled, accepts_tags;
  int lock_all_flags; /* mlockall's, while MCL_FUTURE is in force */
  bool ran_out_of_memory;
};

struct memory {
  struct memory_config config;
  struct ram *ram;
  struct kernel_observer observer;
  struct os_counts counts;
  struct frames frames;
  struct swap swap;
  uint64_t zero_frame, huge_zero_frame; /* under Linux's policy; the second is 0 until it is needed */
  uint64_t pages_read;                  /* from swap and from files */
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
  uint64_t just_faulted[PAGES_PER_INSTRUCTION]; /* frames, newest first; reclaim spares them */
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

/* A pointer that the kernel has been given, as it may follow it. With a tag left on, it is in no mapping. */
static inline uint64_t space_user_address(const struct address_space *space, uint64_t address) {
  return space->accepts_tags ? address_untagged(address) : address;
}

static inline bool memory_is_linux(const struct memory *memory) { return memory->config.policy == MM_LINUX; }

static inline void memory_frame_changed(struct memory *memory, uint64_t frame) {
  memory->observer.frame_changed(memory->observer.context, frame);
}

static inline void memory_free_frames(struct memory *memory, uint64_t frame, uint64_t bytes) {
  frames_give_back(&memory->frames, frame, bytes);
  for (uint64_t offset = 0; offset < bytes; offset += PAGE_BYTES)
    memory_frame_changed(memory, frame + offset);
}

/* Nothing is reclaimed for a huge page, and it leaves the frames that its fault has reserved. 0 if none. */
static inline uint64_t memory_take_huge_frames(struct memory *memory, uint64_t bytes) {
  return memory->frames.free < page_of(bytes) + FRAMES_PER_FAULT
             ? 0
             : frames_take_aligned(&memory->frames, bytes);
}

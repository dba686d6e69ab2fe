/* The kernel's memory manager, as the code around the kernel sees it. Trace replay uses it with no tasks. */
#pragma once

#include "guest/kernel/observer.h"
#include "mmu/page_table.h"

enum frame_policy { FRAMES_SCATTERED, FRAMES_COLORED, FRAMES_CONTIGUOUS };
enum mm_policy { MM_PAPER, MM_LINUX };
enum thp_mode { THP_NEVER, THP_MADVISE, THP_ALWAYS, THP_COLLAPSED };
enum thp_size { THP_2M, THP_64K };

struct memory_config {
  enum frame_policy frames;
  uint64_t seed;
  uint64_t swap_bytes; /* the most that swap may hold; 0 for the default, 16 GB */
  enum mm_policy policy;
  enum thp_mode thp;
  enum thp_size thp_size;
  bool expects_collapse; /* PAGE_COLLAPSE will be injected, so aligned frames must be kept free for it */
};

/* Whether a huge page can come about without the guest header's help. */
static inline bool memory_config_has_huge_pages(const struct memory_config *config) {
  return config->thp != THP_NEVER || config->policy == MM_LINUX || config->expects_collapse;
}

/* What the kernel can be told to do to a page. */
enum page_event {
  PAGE_SHOOTDOWN,
  PAGE_CLEAR_ACCESS,
  PAGE_CLEAN,
  PAGE_MIGRATE,
  PAGE_SWAP,
  PAGE_AGE,
  PAGE_COLLAPSE,
  PAGE_SPLIT,
  PAGE_EVENTS
};

enum fault_result { FAULT_SERVED, FAULT_UNMAPPED, FAULT_FORBIDDEN, FAULT_BUS_ERROR, FAULT_OUT_OF_MEMORY };

/* An instruction's place, in terms that outlive its process. */
struct code_location {
  uint64_t address;
  const char *object; /* host path of the mapped file, kept until memory_destroy; NULL in anonymous memory */
  uint64_t offset;    /* in that file */
};

enum data_kind { DATA_UNMAPPED, DATA_FILE, DATA_HEAP, DATA_STACK, DATA_ANONYMOUS };
enum { MAPPING_CALLERS = 12 };

/* The mapping that holds a byte of data. An anonymous one is what one mmap made, not merged with others. */
struct data_location {
  enum data_kind kind;
  uint64_t start, end;
  const char *object; /* host path of the file, kept until memory_destroy; else NULL */
  uint64_t offset;    /* of `start` in that file */
  /* Who asked for anonymous memory: the mmap's PC, then return addresses, innermost first. There are none in
   * a trace, or for the loader's mappings. Kept until memory_destroy; equal lists are equal pointers. */
  const struct code_location *callers;
  size_t caller_count;
};

struct memory;
struct address_space;

struct memory *memory_create(const struct memory_config *config, struct ram *ram,
                             const struct kernel_observer *observer);

/* Once every address space is gone: fails if a file has missed stores that the guest made through a shared
 * mapping, as on a full disk. */
bool memory_finish_files(struct memory *memory, struct error *error);
/* Every address space must be gone. Returns how many frames and swap slots were leaked, which should be 0. */
uint64_t memory_destroy(struct memory *memory);

const struct memory_config *memory_config(const struct memory *memory);
const struct kernel_observer *memory_observer(const struct memory *memory);

/* Totals since the start. The rest of the kernel adds its own counts here. */
struct os_counts *memory_counts(struct memory *memory);

/* After FAULT_OUT_OF_MEMORY: why no frame could be freed, as a clause for a message. */
const char *memory_shortage(const struct memory *memory);

/* Applies an event, through the kernel's ordinary paths, to the pages that `space` has mapped in
 * [start, end). With no space, it applies to every address space. Returns how many pages it reached. */
uint64_t memory_apply_to_range(struct memory *memory, struct address_space *space, enum page_event event,
                               uint64_t start, uint64_t end);

/* The same for `count` different mapped pages of any address space, chosen by the seed. */
uint64_t memory_apply_to_random(struct memory *memory, enum page_event event, uint64_t count);

/* A space in which any address may be read, written and run, and gets a private frame at first touch. */
struct address_space *space_create_for_trace(struct memory *memory);

/* Drops one reference; the last frees the space, with a shootdown of its ASID. */
void space_release(struct address_space *space);

struct translation_base space_translation_base(const struct address_space *space);

/* Makes the descriptor permit the access. It leaves Access and Dirty to the walker. */
enum fault_result space_fault(struct address_space *space, uint64_t address, enum access_kind kind);

struct code_location space_locate(const struct address_space *space, uint64_t address);
struct data_location space_locate_data(const struct address_space *space, uint64_t address);

/* Host path of the program that the space was made for, or NULL; and what was added to its ELF addresses. */
const char *space_program(const struct address_space *space, uint64_t *load_bias);

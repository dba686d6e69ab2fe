/* An address space, as the rest of the kernel sees it. Calls that can fail return a negative errno.
 * PROT_, MAP_, MADV_ and their like have the same values for the guest as in the host's <sys/mman.h>. */
#pragma once

#include "guest/kernel/mm/mapping_tree.h"
#include "guest/kernel/mm/memory.h"

#define SPACE_END BIT(ADDRESS_BITS)
#define SPACE_STACK_ROOM BIT(36) /* at the top, where mmap chooses no address */
enum { SPACE_LOWEST_ADDRESS = 0x8000, SPACE_DEFAULT_STACK_LIMIT = 8 << 20, SPACE_AUXV_WORDS = 48 };

enum { ADVICE_DONTNEED_LOCKED = 24, ADVICE_COLLAPSE = 25 }; /* MADV_ values that some hosts' headers lack */

/* What the loader put where. A fork inherits it. */
struct space_image {
  const char *program; /* host path of the ELF file, kept until memory_destroy; NULL if none was loaded */
  uint64_t load_bias;
  uint64_t code_start, code_end, data_start, data_end;
  uint64_t heap_start, heap_end; /* the end is the program break */
  uint64_t mappings_top;         /* mmap looks downwards from here */
  uint64_t stack_start;          /* the first SP */
  uint64_t arguments_start, arguments_end, environment_start, environment_end;
  uint64_t sigreturn; /* of `mov x8, #139; svc #0`, for handlers without SA_RESTORER */
  uint64_t auxv[SPACE_AUXV_WORDS];
  size_t auxv_words; /* with the final AT_NULL pair */
};

/* Both return a space with one reference, or NULL when frames or ASIDs have run out. */
struct address_space *space_create(struct memory *memory);
struct address_space *space_fork(struct address_space *parent);

struct address_space *space_retain(struct address_space *space);
struct memory *space_memory(const struct address_space *space);
struct space_image *space_image(struct address_space *space);

/* RLIMIT_STACK: how far a MAP_GROWSDOWN mapping may grow. */
void space_set_stack_limit(struct address_space *space, uint64_t bytes);

/* The soft values of RLIMIT_STACK, AS, DATA and MEMLOCK, in bytes. A new space has 8 MB of stack and no other
 * limit, and a fork inherits them. A privileged process may lock any amount: give it UINT64_MAX. */
struct space_limits {
  uint64_t stack, size, data, locked;
};
void space_set_limits(struct address_space *space, const struct space_limits *limits);

/* PR_SET_THP_DISABLE and PR_GET_THP_DISABLE. A fork inherits it, and execve must copy it. */
void space_disable_huge_pages(struct address_space *space, bool disabled);
bool space_huge_pages_disabled(const struct address_space *space);

/* Whether the kernel's copies ignore a pointer's top byte. PR_SET_TAGGED_ADDR_CTRL is a thread's own, so this
 * is called whenever the kernel starts to work for a thread. */
void space_accept_tags(struct address_space *space, bool accepted);

/* The registers from which the functions that led to a system call can be found. */
struct call_site {
  uint64_t pc, link, frame;
};

/* The arguments of mmap. */
struct map_request {
  uint64_t address, length;
  int protection, flags;
  int host_fd; /* unless MAP_ANONYMOUS; the caller keeps it, and may close it at once */
  uint64_t offset;
  bool write_sealed;              /* the file has F_SEAL_WRITE or F_SEAL_FUTURE_WRITE */
  const char *name;               /* a constant such as "[stack]" for anonymous memory, or NULL */
  const struct call_site *caller; /* or NULL */
};

/* Each does what its system call does, with Linux's checks and results. */
int64_t space_map(struct address_space *space, const struct map_request *request);
int space_unmap(struct address_space *space, uint64_t address, uint64_t length);
int space_protect(struct address_space *space, uint64_t address, uint64_t length, uint64_t protection);
int64_t space_remap(struct address_space *space, uint64_t address, uint64_t old_length, uint64_t new_length,
                    uint64_t flags, uint64_t new_address);
uint64_t space_brk(struct address_space *space, uint64_t address);
int space_advise(struct address_space *space, uint64_t address, uint64_t length, int advice);
int space_sync(struct address_space *space, uint64_t address, uint64_t length, int flags);
int space_lock(struct address_space *space, uint64_t address, uint64_t length, int flags); /* mlock2 */
int space_unlock(struct address_space *space, uint64_t address, uint64_t length);
int space_lock_all(struct address_space *space, int flags);
void space_unlock_all(struct address_space *space);
int space_mincore(struct address_space *space, uint64_t address, uint64_t length, uint64_t vector);

/* mbind, once its policy has been checked. With one node, a policy is only remembered; 0 is the default one.
 */
int space_set_numa_policy(struct address_space *space, uint64_t address, uint64_t length, uint16_t policy);

/* For the loader: maps a page that holds these instructions, and returns its address. */
int64_t space_map_code(struct address_space *space, const char *name, const void *code, size_t size);

/* For the loader too: the run's seed, and the stream from which stacks, heaps and AT_RANDOM come. */
uint64_t memory_seed(const struct memory *memory);
struct random *memory_layout_random(struct memory *memory);

/* One line of /proc/PID/maps, and the last lines of its entry in smaps. */
struct mapping_info {
  uint64_t start, end, offset;
  int protection;
  unsigned flags; /* enum mapping_flag */
  bool shared, may_be_huge;
  uint16_t numa_policy;
  uint64_t page_bytes; /* 4 KB unless it is hugetlb's */
  uint64_t object;     /* stands in for the inode number, and is the same on every run; 0 if anonymous */
  const char *name;    /* a host path, "[heap]", "[stack]" and the like, or "" */
};

/* The first mapping that ends above `address`. False if there is none. */
bool space_next_mapping(const struct address_space *space, uint64_t address, struct mapping_info *info);

/* Whether MADV_DONTDUMP keeps a page out of core dumps. */
bool space_is_undumped(const struct address_space *space, uint64_t address);

/* In pages. */
struct space_usage {
  uint64_t size, peak_size, resident, peak_resident;
  uint64_t resident_shared; /* those of `resident` that belong to a file or to shared memory */
  uint64_t swapped;         /* private pages that are out of memory */
  uint64_t tables, data, stack, locked;
  uint64_t faults, major_faults;
};
struct space_usage space_usage(const struct address_space *space);

/* For /proc/PID/smaps, in bytes. A page is shared if more than one descriptor names it, and a proportional
 * figure divides it among them. */
struct range_usage {
  uint64_t shared_clean, shared_dirty, private_clean, private_dirty, proportional, proportional_dirty;
  uint64_t referenced, anonymous, lazily_freed, in_blocks, locked, swapped, proportional_swapped;
  uint64_t shared_hugetlb, private_hugetlb; /* which are in none of the others */
};
struct range_usage space_range_usage(const struct address_space *space, uint64_t start, uint64_t end);

/* For /proc/PID/pagemap and move_pages. */
struct page_info {
  bool mapped; /* it is in a mapping */
  bool present, zero_page, backed, exclusive;
  uint64_t frame, swap_slot;
};
struct page_info space_page_info(const struct address_space *space, uint64_t address);

/* In pages too, for /proc/meminfo and sysinfo. */
struct memory_usage {
  uint64_t total, free, cached, swap_total, swap_free;
};
struct memory_usage memory_usage(const struct memory *memory);

/* How many frames are in transparent huge pages of 2 MB, and in hugetlb's pages. It looks at every page. */
struct huge_usage {
  uint64_t transparent, hugetlb_2m, hugetlb_64k;
};
struct huge_usage memory_huge_usage(const struct memory *memory);

/* Names a futex word. Two keys are equal just if they name the same word, wherever its page has gone. */
struct futex_key {
  uint64_t object, offset;
};

/* `private` is FUTEX_PRIVATE_FLAG. Without it a word has another key, and an address that cannot be reached
 * gives -EFAULT. */
int space_futex_key(const struct address_space *space, uint64_t address, bool private, struct futex_key *key);

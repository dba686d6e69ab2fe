/* A memory manager with one address space, an observer that keeps count, and a walker with no caches. */
#pragma once

#include "guest/kernel/mm/descriptor.h"
#include "guest/kernel/mm/space.h"
#include "guest/kernel/mm/user_copy.h"
#include "tests/unit/test.h"

#include <errno.h>
#include <sys/mman.h>

enum { READ_WRITE = PROT_READ | PROT_WRITE, PRIVATE = MAP_PRIVATE | MAP_ANONYMOUS };
#define PAGES(count) ((uint64_t)(count)*PAGE_BYTES)
#define BASE UINT64_C(0x10000000) /* starts a last-level table */

struct rig {
  struct ram ram;
  struct memory *memory;
  struct address_space *space;
  struct os_counts *counts;
  struct shootdown last;
  uint64_t shootdowns, filled, frames_changed, last_frame_changed, cpu_flushes;
};

void rig_open(struct rig *rig, uint64_t frames);
void rig_open_with(struct rig *rig, uint64_t frames, struct memory_config config);

/* Releases rig->space, and asserts that no frame or swap slot has leaked. */
void rig_close(struct rig *rig);

/* Asserts how many shootdowns there have been since the last call, and the cause of the latest. */
#define rig_expect_shootdowns(rig, count, of_cause)                                  \
  do {                                                                               \
    ck_assert_uint_eq((rig)->shootdowns, count);                                     \
    ck_assert_msg(!(rig)->shootdowns || (rig)->last.cause == (of_cause), #of_cause); \
    (rig)->shootdowns = 0;                                                           \
  } while (0)

/* Asserts what the latest shootdown covered, and how many TLBI instructions it took. */
#define rig_expect_range(rig, start, size, tlbis)                                     \
  ck_assert((rig)->last.scope == SHOOTDOWN_RANGE && (rig)->last.address == (start) && \
            (rig)->last.bytes == (size) && (rig)->last.extra_tlbis + 1 == (tlbis))

/* Maps anonymous memory that may be read and written, or a file, at a fixed address. */
void rig_map_private(struct address_space *space, uint64_t address, uint64_t pages);
void rig_map_file(struct address_space *space, uint64_t address, uint64_t pages, int flags, int host_fd);

/* An unlinked file in which every byte of page N is N + 1. */
int rig_make_file(uint64_t size);
uint8_t rig_file_byte(int host_fd, uint64_t offset);

pte_t *rig_descriptor_of(struct rig *rig, struct address_space *space, uint64_t address);
pte_t rig_pte_at(struct rig *rig, uint64_t address);     /* in rig->space; 0 if there is no table */
uint64_t rig_span_at(struct rig *rig, uint64_t address); /* of its translation; 0 if that is not valid */

/* Accesses of one byte, which must be permitted. */
uint8_t rig_load(struct address_space *space, uint64_t address);
void rig_store(struct address_space *space, uint64_t address, uint8_t value);

/* Stores N + 1 in page N, and checks that it is there. */
void rig_fill_pages(struct address_space *space, uint64_t address, uint64_t pages);
void rig_check_pages(struct address_space *space, uint64_t address, uint64_t pages);

uint64_t rig_apply(struct rig *rig, enum page_event event, uint64_t address, uint64_t pages);
size_t rig_mapping_count(const struct address_space *space);

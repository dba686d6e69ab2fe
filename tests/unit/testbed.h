/* One real machine over page tables built by hand, driven an instruction at a time.
 *
 * A page is mapped when first named, old and clean. Code lies in physical memory at its own address, and both
 * address spaces share it; each has its own data. */
#pragma once

#include "emu/run/feed.h"

/* Load PCs in blocks that fall in different PCAT1 sets, and data pages in different TLB sets. */
#define PC(n) (UINT64_C(0x400000) + (uint64_t)(n)*BLOCK_BYTES)
#define PAGE(n) (UINT64_C(0x10000000) + (uint64_t)(n)*PAGE_BYTES)

/* Code that loads nothing: stores run here. It shares no L1i set with PC(0) to PC(31). */
#define OTHER_PC PC(63)

/* PCAX divides SITE_AHEAD into these. */
enum { SITE_PCAT_M = SITES, SITE_PCAT_HS, SITE_PCAT_HD };

struct testbed {
  struct machine_config config;
  struct ram ram;
  struct feed feed;
  struct machine *machine;
  struct consumer consumer;
  uint64_t roots[2], next_frame;
  unsigned core_spaces[4]; /* each one's ASID */
  struct machine_counts
      counts; /* since the last testbed_forget_counts, up to the last instruction or event */
  struct machine_counts forgotten;
};

/* `settings` is like "pcat.index=pc rpa.entries=1". */
struct testbed *testbed_create(const char *preset, const char *settings, unsigned broken_rules);
struct testbed *testbed_create_cores(const char *preset, const char *settings, unsigned broken_rules,
                                     unsigned cores);
void testbed_destroy(struct testbed *bed);
void testbed_forget_counts(struct testbed *bed);

/* A design's counter, by its field in the reports; and the loads that a site has served. */
uint64_t testbed_counter(const struct testbed *bed, const char *field);
uint64_t testbed_loads_at(const struct testbed *bed, int site);

/* A 2 MB block, old and clean; and pages in consecutive frames, whose descriptors have `bits` too. */
void testbed_map_block(struct testbed *bed, uint64_t address);
void testbed_map_row(struct testbed *bed, uint64_t address, unsigned pages, pte_t bits);

/* The live descriptor in the current address space. */
pte_t *testbed_descriptor(struct testbed *bed, uint64_t address);

/* An instruction with these accesses, whose descriptors are filled in. */
void testbed_execute(struct testbed *bed, uint64_t pc, const struct access *accesses, unsigned count);
int testbed_load(struct testbed *bed, uint64_t pc, uint64_t address);
void testbed_store(struct testbed *bed, uint64_t address);

/* These push something out with stores or fetches of others that share its set; no PCAT is touched. */
void testbed_evict_from_cdtlb(struct testbed *bed, uint64_t address);
void testbed_evict_from_stlb(struct testbed *bed, uint64_t address); /* and from the CDTLB */
void testbed_evict_from_l1i(struct testbed *bed, uint64_t pc);
void testbed_evict_from_l2(struct testbed *bed, uint64_t pc); /* and from the L1i */

void testbed_shootdown(struct testbed *bed, uint64_t address, enum shootdown_scope scope);
void testbed_free_tables(struct testbed *bed, uint64_t address);
void testbed_switch(struct testbed *bed, unsigned space);
void testbed_enter_core(struct testbed *bed, unsigned core, unsigned space);

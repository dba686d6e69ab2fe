/* Drives a core through core/core.h with made-up instructions. */
#pragma once

#include "core/core.h"

/* With Table I's settings, from a load's issue to its data. A DRAM bank with no row open takes 50 cycles to
 * open one, 50 to read it and 20 on the bus. */
enum {
  L1D_HIT = 5,
  L2_HIT = L1D_HIT + 5 + 4,
  LLC_HIT = L2_HIT + 10 + 6,
  DRAM_CLOSED_ROW = LLC_HIT + 50 + 50 + 20 + 11,
  STLB_HIT = 8,
  WALK_OVERHEAD = STLB_HIT + 2 + 4, /* the STLB's lookup, the PSC's, and the STLB's fill */
};

/* Blocks from RIG_DATA on take DRAM's banks in turn. RIG_CODE's is the last bank. */
enum { RIG_CODE = 0x7c0, RIG_DATA = 0x8000, RIG_TABLES = 0x20400 };

struct rig {
  struct core *core;
  uint64_t pc;
  bool taken;
};

/* Table I, with no prefetchers and no refresh. */
struct core_config rig_config(void);

/* The rig runs round one block of code, which is fetched and decoded already. */
struct rig rig_start(const struct core_config *config);
struct rig rig_of(struct core *core);
void rig_stop(struct rig *rig);

void rig_execute(struct rig *rig, struct operation operation, const struct memory_access *accesses,
                 unsigned count);
void rig_compute(struct rig *rig, uint8_t destination, uint8_t source, enum latency_class class);
void rig_access(struct rig *rig, uint8_t destination, uint8_t source, struct memory_access access);

struct memory_access load_of(uint64_t physical);
struct memory_access store_to(uint64_t physical);
struct memory_access by_stlb(struct memory_access access);
struct memory_access by_walk(struct memory_access access, unsigned references);

/* Lets everything in flight end, and returns the counts for rig_cycles_since. */
struct core_counts rig_settle(struct rig *rig);

/* Cycles from the first issue after rig_settle to the latest instruction's result, as retirement shows it. */
uint64_t rig_cycles_since(const struct rig *rig, const struct core_counts *start);

/* The latency of one load, on an idle core. */
uint64_t rig_time_load(struct rig *rig, struct memory_access access);

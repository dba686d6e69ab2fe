/* One DRAM channel: banks with a row buffer each, and the data bus that they share. It has only time to give,
 * so an untimed core has none. */
#pragma once

#include "core/config.h"
#include "core/memory/occupancy.h"

struct dram_bank {
  struct occupancy busy;
  uint64_t open_row;
  uint64_t closes; /* the refresh that ends the open row */
};

enum { DRAM_BUS_SLOTS = 1024 };

struct dram {
  struct dram_bank *banks;
  uint64_t bank_count, blocks_per_row;
  uint64_t precharge, activate, column, burst, refresh_interval; /* in cycles */
  uint64_t
      bus[DRAM_BUS_SLOTS]; /* the bus's time is cut into bursts; a taken one has its number plus 1 here */
};

void dram_init(struct dram *dram, const struct dram_config *config, uint64_t core_megahertz);
void dram_free(struct dram *dram);

/* Reads or writes a block, and returns the cycle in which its last byte has crossed the bus. */
uint64_t dram_transfer(struct dram *dram, uint64_t block, uint64_t cycle, uint64_t now);

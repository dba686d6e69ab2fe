/* One DRAM channel: banks with a row buffer each, and the data bus that they share. It has only time to give,
 * so an untimed core has none.
 *
 * Writes wait in a queue. They go out when no read is in flight, or ahead of the reads when the queue is
 * nearly full. Either way the bus has to turn round, and back.
 *
 * Each of several cores has its own view of the banks and the queue. They meet on the bus: see channel.h. */
#pragma once

#include "core/config.h"
#include "core/memory/channel.h"
#include "core/memory/divisor.h"

struct dram_bank {
  struct occupancy busy;
  uint64_t open_row;
  uint64_t closes; /* the refresh that ends the open row */
};

enum { DRAM_BUS_PAGES = 16, DRAM_WRITE_QUEUE = 64 };

struct dram {
  struct dram_bank *banks;
  struct divisor bank_count, blocks_per_row; /* the second of all the banks together */
  struct divisor burst_length;
  uint64_t precharge, activate, column, burst, turnaround, overhead, refresh_interval; /* in cycles */
  uint64_t idle_from;
  struct span draining, bus_turned; /* when reads could last not start, and not use the bus */
  struct span bus_taken;            /* a run of taken bursts, which need not be searched again */
  uint32_t oldest_write, write_count;
  struct channel_port shared;
  uint64_t writes[DRAM_WRITE_QUEUE];
  struct burst_page bus[DRAM_BUS_PAGES];
};

void dram_init(struct dram *dram, const struct dram_config *config, uint64_t core_megahertz);
void dram_free(struct dram *dram);

/* Returns the cycle in which the whole block has reached the LLC. No request will come before `now`. */
uint64_t dram_read(struct dram *dram, uint64_t block, uint64_t cycle, uint64_t now);

void dram_write(struct dram *dram, uint64_t block, uint64_t cycle);

#include "core/memory/dram.h"

#include <math.h>
#include <stdlib.h>

/* Writes go ahead of reads from when the queue is this full, until it is less than that full. */
enum { HIGH_WATER = DRAM_WRITE_QUEUE * 7 / 8, LOW_WATER = DRAM_WRITE_QUEUE * 6 / 8 };

static uint64_t to_cycles(double nanoseconds, uint64_t megahertz) {
  return llround(nanoseconds * megahertz / 1000);
}

void dram_init(struct dram *dram, const struct dram_config *config, uint64_t core_megahertz) {
  uint64_t transfers = (BLOCK_BYTES + config->bus_bytes - 1) / config->bus_bytes;
  *dram = (struct dram){
      .banks = xcalloc(config->banks, sizeof *dram->banks),
      .bank_count = divisor_of(config->banks),
      .blocks_per_row = divisor_of(config->banks * (config->row_size / BLOCK_BYTES)),
      .precharge = to_cycles(config->trp, core_megahertz),
      .activate = to_cycles(config->trcd, core_megahertz),
      .column = to_cycles(config->tcas, core_megahertz),
      .burst = max_u64(1, to_cycles(1000.0 * transfers / config->data_rate, core_megahertz)),
      .turnaround = to_cycles(config->turnaround, core_megahertz),
      .overhead = to_cycles(config->overhead, core_megahertz),
      .refresh_interval = max_u64(1, to_cycles(config->trefi, core_megahertz)),
  };
  dram->burst_length = divisor_of(dram->burst);
  for (uint64_t i = 0; i < dram->bank_count.value; i++) occupancy_init(&dram->banks[i].busy, 1);
}

void dram_free(struct dram *dram) {
  for (uint64_t i = 0; i < dram->bank_count.value; i++) occupancy_free(&dram->banks[i].busy);
  free(dram->banks);
}

/* Cycles until the bank has the row open. */
static ALWAYS_INLINE uint64_t open_row(const struct dram *dram, struct dram_bank *bank, uint64_t row,
                                       uint64_t cycle) {
  bool same_row = bank->open_row == row;
  bank->open_row = row;
  if (cycle < bank->closes) return same_row ? 0 : dram->precharge + dram->activate;
  bank->closes = (cycle / dram->refresh_interval + 1) * dram->refresh_interval;
  return dram->activate;
}

static ALWAYS_INLINE uint64_t take_bus(struct dram *dram, uint64_t cycle) {
  enum { REMEMBERED = DRAM_BUS_PAGES * BURSTS_IN_A_PAGE };
  uint64_t wanted = divide(cycle, dram->burst_length);
  uint64_t slot = take_burst(dram->bus, DRAM_BUS_PAGES, &dram->bus_taken, wanted);
  if (unlikely(dram->bus_taken.end - dram->bus_taken.start > REMEMBERED))
    dram->bus_taken.start = dram->bus_taken.end - REMEMBERED;
  return cycle + (slot - wanted) * dram->burst;
}

static uint64_t wait_for_other_cores(struct dram *dram, uint64_t cycle) {
  uint64_t burst = divide(cycle, dram->burst_length);
  return (channel_read(&dram->shared, burst) - burst) * dram->burst;
}

static uint64_t row_of(const struct dram *dram, uint64_t block) {
  return divide(block, dram->blocks_per_row);
}

/* The row shifts the order of the banks, so that a large stride does not stay in one. */
static struct dram_bank *bank_of(struct dram *dram, uint64_t block, uint64_t row) {
  return &dram->banks[modulo(block + (row ^ row >> 5 ^ row >> 10), dram->bank_count)];
}

/* Sends writes from `start`, until `left` remain or the next would end after `deadline`. Their banks work at
 * once. Returns when the last of them ended, or the deadline if it cut them short. */
static uint64_t drain_writes(struct dram *dram, uint64_t start, uint64_t deadline, uint32_t left) {
  uint64_t bus_free = start + dram->turnaround;
  for (; dram->write_count > left; dram->write_count--, dram->oldest_write++) {
    uint64_t block = dram->writes[dram->oldest_write % DRAM_WRITE_QUEUE], row = row_of(dram, block);
    uint64_t ready = start + open_row(dram, bank_of(dram, block, row), row, start) + dram->column;
    bus_free = max_u64(bus_free, ready) + dram->burst;
    if (bus_free > deadline) return deadline;
    if (dram->shared.channel) channel_book(&dram->shared, divide(bus_free, dram->burst_length) - 1);
  }
  return bus_free;
}

/* Spends the idle time before a read on writes. */
static void write_while_idle(struct dram *dram, uint64_t until) {
  if (dram->write_count == 0 || until <= dram->idle_from) return;
  uint64_t end = drain_writes(dram, dram->idle_from, until, 0);
  dram->bus_turned = (struct span){dram->idle_from, end + dram->turnaround};
}

uint64_t dram_read(struct dram *dram, uint64_t block, uint64_t cycle, uint64_t now) {
  write_while_idle(dram, cycle);
  uint64_t row = row_of(dram, block);
  struct dram_bank *bank = bank_of(dram, block, row);
  uint64_t start = occupancy_wait(&bank->busy, span_pass(&dram->draining, cycle), now);
  uint64_t ready = start + open_row(dram, bank, row, start) + dram->column;
  uint64_t end = take_bus(dram, span_pass(&dram->bus_turned, ready)) + dram->burst;
  if (dram->shared.channel) end += wait_for_other_cores(dram, end - dram->burst);
  occupancy_hold(&bank->busy, start, end);
  dram->idle_from = max_u64(dram->idle_from, end);
  return end + dram->overhead;
}

void dram_write(struct dram *dram, uint64_t block, uint64_t cycle) {
  if (dram->write_count == 0) dram->idle_from = max_u64(dram->idle_from, cycle);
  dram->writes[(dram->oldest_write + dram->write_count++) % DRAM_WRITE_QUEUE] = block;
  if (dram->write_count < HIGH_WATER) return;
  uint64_t start = span_pass(&dram->bus_turned, cycle);
  uint64_t end = drain_writes(dram, start, UINT64_MAX, LOW_WATER - 1);
  dram->draining = (struct span){start, end};
  dram->bus_turned = (struct span){start, end + dram->turnaround};
  dram->idle_from = max_u64(dram->idle_from, end);
  /* Reads may have booked some of that time already. What they took, later ones lose. */
  uint64_t bus_free = start;
  for (uint64_t spent = start; spent < dram->bus_turned.end; spent += dram->burst)
    bus_free = take_bus(dram, bus_free) + dram->burst;
}

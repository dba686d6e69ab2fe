#include "core/memory/dram.h"

#include <math.h>
#include <stdlib.h>

static uint64_t to_cycles(double nanoseconds, uint64_t megahertz) {
  return llround(nanoseconds * megahertz / 1000);
}

void dram_init(struct dram *dram, const struct dram_config *config, uint64_t core_megahertz) {
  uint64_t transfers = (BLOCK_BYTES + config->bus_bytes - 1) / config->bus_bytes;
  *dram = (struct dram){
      .banks = xcalloc(config->banks, sizeof *dram->banks),
      .bank_count = config->banks,
      .blocks_per_row = config->row_size / BLOCK_BYTES,
      .precharge = to_cycles(config->trp, core_megahertz),
      .activate = to_cycles(config->trcd, core_megahertz),
      .column = to_cycles(config->tcas, core_megahertz),
      .burst = max_u64(1, to_cycles(1000.0 * transfers / config->data_rate, core_megahertz)),
      .refresh_interval = max_u64(1, to_cycles(config->trefi, core_megahertz)),
  };
  for (uint64_t i = 0; i < dram->bank_count; i++) occupancy_init(&dram->banks[i].busy, 1);
}

void dram_free(struct dram *dram) {
  for (uint64_t i = 0; i < dram->bank_count; i++) occupancy_free(&dram->banks[i].busy);
  free(dram->banks);
}

/* Cycles until the bank has the row open. */
static uint64_t open_row(const struct dram *dram, struct dram_bank *bank, uint64_t row, uint64_t cycle) {
  bool same_row = bank->open_row == row;
  bank->open_row = row;
  if (cycle < bank->closes) return same_row ? 0 : dram->precharge + dram->activate;
  bank->closes = (cycle / dram->refresh_interval + 1) * dram->refresh_interval;
  return dram->activate;
}

static uint64_t take_bus(struct dram *dram, uint64_t cycle) {
  uint64_t slot = cycle / dram->burst, offset = cycle % dram->burst;
  while (dram->bus[slot % DRAM_BUS_SLOTS] == slot + 1) slot++;
  dram->bus[slot % DRAM_BUS_SLOTS] = slot + 1;
  return slot * dram->burst + offset;
}

uint64_t dram_transfer(struct dram *dram, uint64_t block, uint64_t cycle, uint64_t now) {
  uint64_t row = block / (dram->bank_count * dram->blocks_per_row);
  /* The row shifts the order of the banks, so that a large stride does not stay in one. */
  struct dram_bank *bank = &dram->banks[(block + (row ^ row >> 5 ^ row >> 10)) % dram->bank_count];
  uint64_t start = occupancy_wait(&bank->busy, cycle, now);
  uint64_t end = take_bus(dram, start + open_row(dram, bank, row, start) + dram->column) + dram->burst;
  occupancy_hold(&bank->busy, start, end);
  return end;
}

#include "emu/measure/totals.h"

#include "emu/machine/kernel_counts.h"

#include <stdlib.h>
#include <string.h>

/* The structs of counts hold nothing but uint64_t, so they are treated as arrays. */
enum {
  RUN_WORDS = sizeof(struct run_counts) / sizeof(uint64_t),
  MACHINE_WORDS = sizeof(struct machine_counts) / sizeof(uint64_t)
};

static size_t rows_of(const struct totals *totals) {
  return totals->machine_count * (1 + totals->core_count);
}

struct totals totals_create(size_t machine_count, unsigned core_count) {
  struct totals totals = {.machine_count = machine_count, .core_count = core_count};
  totals.machines = xcalloc(rows_of(&totals), sizeof *totals.machines);
  totals.cores = totals.machines + machine_count;
  return totals;
}

void totals_free(struct totals *totals) { free(totals->machines); }

void totals_clear(struct totals *totals) {
  totals->run = (struct run_counts){0};
  memset(totals->machines, 0, rows_of(totals) * sizeof *totals->machines);
}

void totals_copy(struct totals *to, const struct totals *from) {
  to->run = from->run;
  memcpy(to->machines, from->machines, rows_of(to) * sizeof *to->machines);
}

static inline void add_words(void *sum, const void *part, size_t count, int sign) {
  for (size_t i = 0; i < count; i++) ((uint64_t *)sum)[i] += (uint64_t)sign * ((const uint64_t *)part)[i];
}

static inline void add_totals(struct totals *sum, const struct totals *part, int sign) {
  add_words(&sum->run, &part->run, RUN_WORDS, sign);
  add_words(sum->machines, part->machines, rows_of(sum) * MACHINE_WORDS, sign);
}

void totals_add(struct totals *sum, const struct totals *part) { add_totals(sum, part, 1); }
void totals_subtract(struct totals *whole, const struct totals *part) { add_totals(whole, part, -1); }

struct ratio {
  uint64_t to, from;
};

static uint64_t stretched(uint64_t count, struct ratio ratio) {
  return (uint64_t)(((unsigned __int128)count * ratio.to + ratio.from / 2) / ratio.from);
}

static void stretch_words(void *words, size_t count, struct ratio ratio) {
  for (uint64_t *word = words; count--; word++) *word = stretched(*word, ratio);
}

/* It is the running sum that is rounded, so the parts add up as their whole does. */
static void stretch_parts(uint64_t *to, const uint64_t *parts, size_t count, struct ratio ratio) {
  for (uint64_t i = 0, sum = 0; i < count; sum += parts[i++])
    to[i] = stretched(sum + parts[i], ratio) - stretched(sum, ratio);
}

void totals_stretch(struct totals *totals, uint64_t instructions) {
  struct ratio ratio = {instructions, totals->run.instructions};
  assert(ratio.from);
  stretch_words(&totals->run, RUN_WORDS, ratio);
  for (struct machine_counts *row = totals->machines; row < totals->machines + rows_of(totals); row++) {
    struct machine_counts before = *row;
    stretch_words(row, MACHINE_WORDS, ratio);
    stretch_parts(row->mmu.load_sites, before.mmu.load_sites, SITES, ratio);
    stretch_parts(row->core.cycle_parts, before.core.cycle_parts, CYCLE_PARTS, ratio);
  }
}

void totals_correct(struct totals *estimate, const struct totals *exact) {
  estimate->run.os = exact->run.os;
  for (size_t row = 0; row < rows_of(estimate); row++)
    kernel_counts_replace(&estimate->machines[row], &exact->machines[row],
                          totals_kernel_cycles_are_exact(estimate));
}

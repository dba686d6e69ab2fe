#include "emu/report/energy.h"

#include <math.h>

/* Table III: CACTI 7.0 at 22 nm, in picojoules. A list ends with an empty row. */
struct published {
  struct geometry geometry;
  struct energy_cost cost;
};

static const struct published cdtlbs[] = {{{64, 4}, {0.79, 1.11}}, {{128, 4}, {0.91, 1.72}}, {}};
static const struct published stlbs[] = {{{1536, 12}, {3.56, 3.9}}, {{4096, 16}, {5.61, 8.56}}, {}};
static const struct published pcat1s[] = {{{64, 2}, {0.25, 0.74}}, {}};
static const struct published pcat2s[] = {{{2048, 8}, {1.3, 3.09}}, {}};
static const struct published pml4s[] = {{{2, 2}, {0.04, 0.02}}, {}};
static const struct published pdps[] = {{{4, 4}, {0.08, 0.02}}, {}};
static const struct published pds[] = {{{32, 4}, {0.69, 0.9}}, {}};
/* In bytes. The table lists the first, and the paper charges it to the L1D of Table I, the second. */
static const struct published l1ds[] = {{{32 << 10, 8}, {9.3, 14.31}}, {{48 << 10, 12}, {9.3, 14.31}}, {}};

struct structure {
  const struct published *table;
  struct geometry geometry;
  struct energy_cost set;
  struct traffic traffic;
  const char *read_key, *write_key;
};

static struct energy_cost cost_of(const struct structure *structure) {
  struct energy_cost cost = {NAN, NAN};
  for (const struct published *row = structure->table; row->geometry.entries; row++)
    if (row->geometry.entries == structure->geometry.entries &&
        row->geometry.ways == structure->geometry.ways)
      cost = row->cost;
  if (structure->set.read >= 0) cost.read = structure->set.read;
  if (structure->set.write >= 0) cost.write = structure->set.write;
  return cost;
}

static void charge(struct energy *energy, uint64_t accesses, double cost, const char *key) {
  if (!accesses) return;
  energy->picojoules += (double)accesses * cost;
  if (isnan(cost) && !energy->missing) energy->missing = key;
}

#define KEYS(name) "energy." name "_read", "energy." name "_write"

struct energy energy_of(const struct machine_config *config, const struct machine_counts *counts) {
  const struct mmu_config *mmu = &config->mmu;
  const struct energy_config *set = &config->energy;
  const struct mmu_counts *used = &counts->mmu;
  const struct structure structures[] = {
      {cdtlbs, mmu->cdtlb, set->cdtlb, used->cdtlb, KEYS("cdtlb")},
      {stlbs, mmu->stlb, set->stlb, used->stlb, KEYS("stlb")},
      {pml4s, mmu->psc[PSC_PML4], set->psc[PSC_PML4], used->psc[PSC_PML4], KEYS("pml4")},
      {pdps, mmu->psc[PSC_PDP], set->psc[PSC_PDP], used->psc[PSC_PDP], KEYS("pdp")},
      {pds, mmu->psc[PSC_PD], set->psc[PSC_PD], used->psc[PSC_PD], KEYS("pd")},
      {pcat1s, config->pcax.pcat1, set->pcat1, counts->pcax.pcat1, KEYS("pcat1")},
      {pcat2s, config->pcax.pcat2, set->pcat2, counts->pcax.pcat2, KEYS("pcat2")},
      {l1ds,
       {config->core.l1d.size, config->core.l1d.ways},
       {set->walk_reference, 0},
       {used->walk_references, 0},
       "energy.walk_reference",
       NULL},
  };
  struct energy energy = {0};
  for (const struct structure *structure = structures; structure < structures + COUNT_OF(structures);
       structure++) {
    struct energy_cost cost = cost_of(structure);
    charge(&energy, structure->traffic.reads, cost.read, structure->read_key);
    charge(&energy, structure->traffic.writes, cost.write, structure->write_key);
  }
  return energy;
}

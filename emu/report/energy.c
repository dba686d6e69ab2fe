#include "emu/report/energy.h"

#include "mmu/registry.h"

/* The conventional structures' rows of Table III, in picojoules. */
static const struct published_energy cdtlbs[] = {{{64, 4}, {0.79, 1.11}}, {{128, 4}, {0.91, 1.72}}};
static const struct published_energy stlbs[] = {{{1536, 12}, {3.56, 3.9}}, {{4096, 16}, {5.61, 8.56}}};
static const struct published_energy pscs[PSC_LEVELS] = {[PSC_PML4] = {{2, 2}, {0.04, 0.02}},
                                                         [PSC_PDP] = {{4, 4}, {0.08, 0.02}},
                                                         [PSC_PD] = {{32, 4}, {0.69, 0.9}}};
/* In blocks. The table lists the first, and the paper charges it to the L1D of Table I, the second. */
static const struct published_energy l1ds[] = {{{512, 8}, {9.3, 14.31}}, {{768, 12}, {9.3, 14.31}}};

enum { CACHE_BLOCK_BITS = 8 * BLOCK_BYTES + 36 /* its tag and state */ };

static void charge(struct energy *energy, struct energy_shape shape, struct energy_cost set,
                   struct traffic traffic) {
  if (!traffic.reads && !traffic.writes) return;
  bool estimated = false;
  struct energy_cost cost = energy_cost_of(&shape, &estimated);
  energy->picojoules += (double)traffic.reads * (set.read >= 0 ? set.read : cost.read);
  energy->picojoules += (double)traffic.writes * (set.write >= 0 ? set.write : cost.write);
  energy->estimated |= estimated && ((traffic.reads && set.read < 0) || (traffic.writes && set.write < 0));
}

static struct energy_shape tlb_shape(struct geometry size, const struct published_energy *published,
                                     size_t count) {
  return (struct energy_shape){size, TLB_ENTRY_BITS, false, published, count};
}

static void charge_design(struct energy *energy, const struct registered_design *entry,
                          const struct design_config *config, const uint64_t *counters) {
  for (size_t i = 0; i < entry->table_count; i++, counters += TABLE_COUNTERS) {
    const struct table_spec *spec = &entry->design->tables[i];
    struct energy_shape shape = {config->tables[i].size, spec->entry_bits, spec->reads_tags_first,
                                 &spec->energy, spec->energy.size.entries > 0};
    charge(energy, shape, config->tables[i].energy, (struct traffic){counters[0], counters[1]});
  }
}

struct energy energy_of(const struct machine_config *config, const struct machine_counts *counts) {
  const struct mmu_config *mmu = &config->mmu;
  const struct mmu_counts *used = &counts->mmu;
  struct energy energy = {0};
  charge(&energy, tlb_shape(mmu->cdtlb, cdtlbs, COUNT_OF(cdtlbs)), mmu->energy.cdtlb, used->cdtlb);
  charge(&energy, tlb_shape(mmu->stlb, stlbs, COUNT_OF(stlbs)), mmu->energy.stlb, used->stlb);
  for (unsigned level = 0; level < PSC_LEVELS; level++)
    charge(&energy, tlb_shape(mmu->psc[level], &pscs[level], 1), mmu->energy.psc[level], used->psc[level]);
  FOR_EACH_DESIGN (entry)
    charge_design(&energy, entry, &mmu->designs[entry->index], used->designs + entry->first_counter);
  struct geometry l1d = {config->core.l1d.size / BLOCK_BYTES, config->core.l1d.ways};
  charge(&energy, (struct energy_shape){l1d, CACHE_BLOCK_BITS, false, l1ds, COUNT_OF(l1ds)},
         (struct energy_cost){mmu->energy.walk_reference, 0}, (struct traffic){used->walk_references, 0});
  return energy;
}

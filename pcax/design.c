/* PCAX as a design: its presets, tables, settings, counters and storage. */
#include "lib/setting_rows.h"
#include "pcax/pcax.h"

/* The paper's accounting. */
enum {
  ENTRY_BITS = 20 + 3 + 38 + 32, /* tag; Valid, Useful and STLBM; VPN; PTE */
  RPA_ENTRY_BITS = 72,
  ASID_BITS = 16,
};

static uint64_t more_bits(const struct design_plan *plan) {
  const struct pcax_config *config = plan->config;
  uint64_t entries =
      plan->tables[PCAT1].size.entries + plan->tables[PCAT2].size.entries + config->rpa_entries;
  uint64_t asid_bits = entries * ASID_BITS + (config->filter == PCAT_FILTER_ASID ? FILTER_BITS : 0);
  return config->rpa_entries * RPA_ENTRY_BITS + (config->context == PCAT_CONTEXT_ASID ? asid_bits : 0) +
         plan->code_blocks * (config->index == PCAT_INDEX_PC ? BLOCK_INSTRUCTIONS : 1);
}

static void visit_state(struct unit *self, struct state_visitor *visitor) {
  struct pcax *pcax = self->state;
  if (pcax->config.filter == PCAT_FILTER_ASID) visitor->word(visitor, &pcax->held_asids);
  state_visit_tlb(visitor, &pcax->rpa);
  /* Useful and STLBM steer nothing else, so without a choice of victim they are no part of the state. */
  bool bits_matter = pcax->pcat2.protects && pcax->pcat2.array.ways > 1;
  pcat_visit_state(&pcax->pcat1, visitor, bits_matter);
  pcat_visit_state(&pcax->pcat2, visitor, bits_matter);
}

#define SETTINGS_OF struct pcax_config

/* clang-format off */
DESIGN(pcax) = {
  .name = "pcax",
  .enabled_by = "pcat1.entries",
  .presets = {
    {"pcax", "the paper's PC-indexed translation", "pcat1.entries=64"},
    {"pcax-plus", "one larger PCAT beside larger TLBs, within the storage of iso",
     "cdtlb.entries=128 stlb.entries=3376 stlb.ways=16 pcat1.entries=384 pcat1.ways=6 pcat1.latency=10 "
     "pcat2.entries=0 pcat.context=asid pcat.filter=asid pcat.period=0"},
  },
  .tables = {
    [PCAT1] = {"pcat1", "PCAT1", TABLE_BUILT_BY_DESIGN, .size = {0, 2}, .latency = 5, .entry_bits = ENTRY_BITS,
               .reads_tags_first = true, .energy = {{64, 2}, {0.25, 0.74}}},
    [PCAT2] = {"pcat2", "PCAT2", TABLE_BUILT_BY_DESIGN, .size = {2048, 8}, .latency = 10, .entry_bits = ENTRY_BITS,
               .reads_tags_first = true, .energy = {{2048, 8}, {1.3, 3.09}}},
  },
  .settings = {
    CHOICE("pcat2.refill", refill, "read the PCAT2 when a block enters the L1i, or also on a PCAT1 miss", "fetch", "miss")
    CHOICE("pcat2.replacement", replacement, "spare entries that are Useful or STLBM, or evict the least recent", "protected", "lru")
    CHOICE("pcat.index", index, "what chooses an entry's set: the load's cache block, or its PC", "block", "pc")
    CHOICE("pcat.create", create, "make a new entry in the PCAT1, or in both PCATs at once", "pcat1", "both")
    FLAG("pcat.couple_cdtlb", couple_cdtlb, true, "a PTE that goes into, or comes from, the PCAT1 also goes into the CDTLB")
    FLAG("pcat.couple_stlb", couple_stlb, false, "a PCAT-M also fills the STLB")
    FLAG("pcat.retrain_on_hit", retrain_on_hit, false, "a wrong entry is corrected on a CDTLB hit too")
    CHOICE("pcat.shootdown", shootdown, "empty the PCATs when a valid descriptor changes, or also when an invalid one is filled", "valid", "any")
    CHOICE("pcat.context", context, "empty the PCATs at a switch of address space, or tag entries with an ASID", "flush", "asid")
    CHOICE("pcat.filter", filter, "empty the PCATs at every shootdown, or only at those of an address space that they may hold", "none", "asid")
    COUNT("pcat.period", period, 5000000, 0, MOST_INSTRUCTIONS, "instructions between invalidations of the PCATs; 0 for never")
    COUNT("rpa.entries", rpa_entries, 2, 1, 64, "entries in the RPA buffer")
    CHOICE("rpa.lookup", rpa_lookup, "match the page of the load's address, or of its base register", "address", "base")
  },
  .counters = {
    [PCAT_M] = {"load_sites.pcat_m", "PCAT-M", .in_text = true,
      .meaning = "served by a PCAT (a table of translations, found by the load's PC) when the CDTLB would have missed"},
    [PCAT_HS] = {"load_sites.pcat_hs", "PCAT-HS", .in_text = true,
      .meaning = "served by the load's own entry in a PCAT (PCAX's table of translations, found by the load's PC); the CDTLB would have hit too"},
    [PCAT_HD] = {"load_sites.pcat_hd", "PCAT-HD", .in_text = true,
      .meaning = "served by another load's PCAT entry, when the CDTLB would have hit too"},
    [PCAX_FLUSHES + PCAX_FLUSH_SHOOTDOWN] = {"pcat_shootdowns", "PCAT shootdowns", .in_text = true, .follows_kernel = true,
      .meaning = "times that a shootdown emptied the PCATs, PCAX's tables of translations"},
    [PCAX_FLUSHES + PCAX_FLUSH_SWITCH] = {"pcat_switch_flushes", "Switch flushes", .follows_kernel = true},
    [PCAX_FLUSHES + PCAX_FLUSH_PERIOD] = {"pcat_period_flushes", "Periodic flushes", .in_text = false},
    [PCAX_ENTRIES_LOST + PCAX_FLUSH_SHOOTDOWN] = {"pcat_entries_lost.shootdown", "PCAT entries lost", .in_text = true,
      .meaning = "the entries that shootdowns emptied"},
    [PCAX_ENTRIES_LOST + PCAX_FLUSH_SWITCH] = {"pcat_entries_lost.switch", "Entries lost to switches", .in_text = false},
    [PCAX_ENTRIES_LOST + PCAX_FLUSH_PERIOD] = {"pcat_entries_lost.period", "Entries lost to the period", .in_text = false},
  },
  .state_bytes = sizeof(struct pcax),
  .more_bits = more_bits,
  .start = pcax_start,
  .stop = pcax_stop,
  .fetch = pcax_fetch,
  .load = pcax_load,
  .fill = pcax_fill,
  .miss = pcax_miss,
  .shootdown = pcax_shootdown,
  .descriptor_filled = pcax_descriptor_filled,
  .switch_space = pcax_switch_space,
  .wake = pcax_end_period,
  .visit_state = visit_state,
};
/* clang-format on */

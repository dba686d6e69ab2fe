#include "pcax/pcax.h"

#include <stdlib.h>

static bool has_pcat2(const struct pcax *pcax) { return pcax->pcat2.entries; }
static bool indexes_by_pc(const struct pcax *pcax) { return pcax->config.index == PCAT_INDEX_PC; }
static struct traffic *traffic(const struct pcax *pcax, enum pcax_table table) {
  return pcax->unit->tables[table].traffic;
}

void pcax_start(struct unit *self) {
  struct pcax *pcax = self->state;
  *pcax = (struct pcax){.config = *(const struct pcax_config *)self->config, .unit = self, .mmu = self->mmu};
  self->alarm = pcax->config.period;
  unsigned index_shift = indexes_by_pc(pcax) ? INSTRUCTION_BITS : CODE_BLOCK_BITS;
  struct geometry pcat2 = self->tables[PCAT2].config->size;
  tlb_init(&pcax->rpa, (struct geometry){pcax->config.rpa_entries, FULLY_ASSOCIATIVE}, REPLACE_FIFO);
  pcat_init(&pcax->pcat1, self->tables[PCAT1].config->size, index_shift, false);
  if (!pcat2.entries) return;
  pcat_init(&pcax->pcat2, pcat2, index_shift, pcax->config.replacement == PCAT2_PROTECTED);
  pcax->neighbours = xcalloc(geometry_ways(pcat2), sizeof *pcax->neighbours);
}

void pcax_stop(struct unit *self) {
  struct pcax *pcax = self->state;
  tlb_free(&pcax->rpa);
  pcat_free(&pcax->pcat1);
  pcat_free(&pcax->pcat2);
  free(pcax->neighbours);
}

/* A physical PC or a page, as entries name it. The paper's carry no ASID. */
static uint64_t own_tag(const struct pcax *pcax, uint64_t number) {
  return tag_of(pcax->config.context == PCAT_CONTEXT_ASID ? pcax->mmu->base.asid : 0, number & TAG_NUMBER);
}

static uint16_t access_bit(const struct pcax *pcax, uint64_t physical_pc) {
  return indexes_by_pc(pcax) ? BIT((physical_pc >> INSTRUCTION_BITS) % BLOCK_INSTRUCTIONS) : 1;
}

/* Entries on the move */

static bool same_contents(const struct pcat_entry *a, const struct pcat_entry *b) {
  return a->page.tag == b->page.tag && a->page.pte == b->page.pte && a->useful == b->useful &&
         a->stlbm == b->stlbm;
}

static void put_in_pcat2(struct pcax *pcax, const struct pcat_entry *entry) {
  if (!has_pcat2(pcax)) return;
  struct pcat_entry *older = pcat_lookup(&pcax->pcat2, entry->load), dropped;
  if (older && same_contents(older, entry)) return;
  if (older) *older = *entry;
  else pcat_insert(&pcax->pcat2, entry, &dropped);
  traffic(pcax, PCAT2)->writes++;
  mmu_note(pcax->mmu, entry->page, "PCAT2 filled");
}

static void put_in_pcat1(struct pcax *pcax, struct pcat_entry entry, const char *note) {
  struct pcat_entry *older = pcat_lookup(&pcax->pcat1, entry.load), victim;
  traffic(pcax, PCAT1)->writes++;
  mmu_note(pcax->mmu, entry.page, note);
  if (older) *older = entry;
  else if (pcat_insert(&pcax->pcat1, &entry, &victim)) put_in_pcat2(pcax, &victim);
}

/* The PCAT2 keeps its copy, as its most recent. */
static void copy_from_pcat2(struct pcax *pcax, load_tag load) {
  const struct pcat_entry *entry = pcat_lookup(&pcax->pcat2, load);
  if (entry && !pcat_peek(&pcax->pcat1, load)) put_in_pcat1(pcax, *entry, "PCAT1 filled from the PCAT2");
}

/* Instruction fetch */

/* One PCAT2 read for each bit. If the PCAT1's set is too small, the block's last loads stay. */
static __attribute__((noinline)) void refill_block(struct pcax *pcax, uint64_t physical_pc) {
  uint64_t block = physical_pc >> CODE_BLOCK_BITS << CODE_BLOCK_BITS;
  for (unsigned bits = pcax->block_bits; bits; bits &= bits - 1) {
    load_tag marked = own_tag(pcax, block + ((uint64_t)__builtin_ctz(bits) << INSTRUCTION_BITS));
    unsigned count = pcat_list_neighbours(&pcax->pcat2, marked, pcax->neighbours);
    traffic(pcax, PCAT2)->reads++;
    for (unsigned i = 0; i < count; i++) copy_from_pcat2(pcax, pcax->neighbours[i]);
  }
}

void pcax_fetch(struct unit *self, uint64_t physical_pc, uint16_t bits, bool just_filled) {
  struct pcax *pcax = self->state;
  pcax->block_bits = bits;
  if (!bits) return;
  if (!indexes_by_pc(pcax)) traffic(pcax, PCAT1)->reads++;
  if (just_filled && has_pcat2(pcax)) refill_block(pcax, physical_pc);
}

/* A load */

/* Step 1: the load's own entry, if it has one, goes to the RPA buffer. */
static struct pcat_entry *read_own_entry(struct pcax *pcax, uint64_t physical_pc, uint16_t *latency) {
  const struct table *tables = pcax->unit->tables;
  load_tag load = own_tag(pcax, physical_pc);
  *latency = tables[PCAT1].latency;
  if (indexes_by_pc(pcax)) traffic(pcax, PCAT1)->reads++;
  struct pcat_entry *own = pcat_lookup(&pcax->pcat1, load);
  if (!own && pcax->config.refill == PCAT2_REFILL_MISS && has_pcat2(pcax)) {
    traffic(pcax, PCAT2)->reads++;
    copy_from_pcat2(pcax, load);
    own = pcat_lookup(&pcax->pcat1, load);
    *latency += tables[PCAT2].latency;
  }
  /* A page that is there already is not added again. */
  if (own && !assoc_peek(&pcax->rpa.array, pcax->rpa.array.entries, own->page.tag)) {
    tlb_fill(&pcax->rpa, own->page);
    mmu_note(pcax->mmu, own->page, "RPA buffer filled from the PCAT1");
  }
  return own;
}

static __attribute__((noinline)) void serve_cdtlb_miss(struct pcax *pcax, const struct request *request,
                                                       struct tlb_entry match, struct pcat_entry *own) {
  struct mmu *mmu = pcax->mmu;
  bool stale = !pte_hw_dirty(match.pte) && pte_hw_dirty(mmu_live_descriptor(mmu, request));
  mmu_note(mmu, match, stale ? "load is a PCAT-M, with a stale Dirty bit" : "load is a PCAT-M");
  pcax->unit->counters[PCAT_M]++;
  if (own) own->useful = true;
  if (pcax->config.couple_cdtlb) {
    mmu->counts.dirty.stale_fills += stale;
    mmu_fill(mmu, LEVEL_CDTLB, request, match);
  }
  if (pcax->config.couple_stlb) mmu_fill(mmu, LEVEL_STLB, request, match);
}

/* Step 2: the RPA buffer has the page. `own` is the load's entry, if that names the page too. */
static void serve_from_rpa(struct pcax *pcax, const struct request *request, struct tlb_entry match,
                           struct pcat_entry *own, struct translation *translation) {
  struct mmu *mmu = pcax->mmu;
  match.tag = tag_of(mmu->base.asid, match.tag & TAG_NUMBER);
  translation->entry = match;
  translation->server = own ? "PCAT1" : "RPA buffer";
  translation->cdtlb_lacked_it = !tlb_peek(&mmu->cdtlb, mmu_page(mmu, request->address)).pte;
  if (translation->cdtlb_lacked_it) {
    serve_cdtlb_miss(pcax, request, match, own);
  } else {
    pcax->unit->counters[own ? PCAT_HS : PCAT_HD]++;
    mmu_note(mmu, match, own ? "load is a PCAT-HS" : "load is a PCAT-HD");
  }
}

static void remember_old_entry(struct pcax *pcax, load_tag load) {
  const struct pcat_entry *in_pcat1 = pcat_peek(&pcax->pcat1, load);
  const struct pcat_entry *old = in_pcat1 || !has_pcat2(pcax) ? in_pcat1 : pcat_peek(&pcax->pcat2, load);
  pcax->last_miss.found = in_pcat1 ? ENTRY_IN_PCAT1 : old ? ENTRY_IN_PCAT2 : ENTRY_NOWHERE;
  pcax->last_miss.page = old ? old->page.tag : 0;
}

/* Step 4: the load makes its entry, or overwrites it. */
static __attribute__((noinline)) void train(struct pcax *pcax, uint64_t physical_pc, struct tlb_entry page,
                                            bool walked) {
  struct pcat_entry entry = {
      .load = own_tag(pcax, physical_pc), .page = {own_tag(pcax, page.tag), page.pte}, .stlbm = walked};
  remember_old_entry(pcax, entry.load);
  put_in_pcat1(pcax, entry, "PCAT1 filled");
  if (pcax->config.create == PCAT_CREATE_BOTH) put_in_pcat2(pcax, &entry);
  pcax->held_asids |= BIT(pcax->mmu->base.asid % FILTER_BITS);
  pcax->block_bits |= access_bit(pcax, physical_pc);
  mmu_mark_code(pcax->mmu, physical_pc, access_bit(pcax, physical_pc));
}

bool pcax_load(struct unit *self, const struct request *request, struct translation *translation) {
  struct pcax *pcax = self->state;
  if (unlikely(request->second_page)) return false;
  page_tag page = own_tag(pcax, page_of(request->address));
  uint16_t latency = 0;
  bool is_marked = pcax->block_bits && pcax->block_bits & access_bit(pcax, request->physical_pc);
  struct pcat_entry *own = is_marked ? read_own_entry(pcax, request->physical_pc, &latency) : NULL;
  bool own_is_right = own && (own->page.tag == page || tag_covers(own->page.tag, page));

  struct tlb_entry match = tlb_peek(&pcax->rpa, page);
  if (match.pte && !(pcax->config.rpa_lookup == RPA_BY_BASE && request->leaves_base_page)) {
    if (own_is_right) translation->after_fetch = latency; /* otherwise an earlier load has brought the page */
    serve_from_rpa(pcax, request, match, own_is_right ? own : NULL, translation);
    return true;
  }
  /* Step 3: the conventional path. */
  if (unlikely(own && !own_is_right && pcax->config.retrain_on_hit)) {
    struct tlb_entry hit = tlb_peek(&pcax->mmu->cdtlb, mmu_page(pcax->mmu, request->address));
    if (hit.pte) train(pcax, request->physical_pc, hit, false);
  }
  return false;
}

static bool is_own_load(const struct request *request) {
  return request->kind == ACCESS_LOAD && !request->second_page;
}

bool pcax_fill(struct unit *self, enum level level, const struct request *request, struct tlb_entry entry) {
  (void)entry;
  return ((const struct pcax *)self->state)->config.couple_cdtlb || level != LEVEL_CDTLB ||
         !is_own_load(request);
}

void pcax_miss(struct unit *self, enum level level, const struct request *request,
               struct translation *translation) {
  if (level == LEVEL_CDTLB && is_own_load(request) && translation->site >= SITE_STLB)
    train(self->state, request->physical_pc, translation->entry, translation->site == SITE_WALK);
}

/* Invalidation */

/* A PCAT cannot be searched by data address, so all of it goes. */
static void flush(struct pcax *pcax, enum pcax_flush why, unsigned broken_rules) {
  pcax->unit->counters[PCAX_FLUSHES + why]++;
  if (!(broken_rules & BREAK_RPA_SHOOTDOWN)) tlb_clear(&pcax->rpa);
  if (broken_rules & BREAK_PCAT_SHOOTDOWN) return;
  uint64_t lost = pcat_empty(&pcax->pcat1) + pcat_empty(&pcax->pcat2);
  pcax->unit->counters[PCAX_ENTRIES_LOST + why] += lost;
  pcax->block_bits = 0;
  pcax->held_asids = 0;
  if (lost) mmu_clear_marks(pcax->mmu);
}

/* Entries with no ASID are all of the address space that the core is in. */
static bool may_hold(const struct pcax *pcax, uint16_t asid) {
  if (pcax->config.context == PCAT_CONTEXT_FLUSH) return asid == pcax->mmu->base.asid;
  return pcax->held_asids & BIT(asid % FILTER_BITS);
}

void pcax_shootdown(struct unit *self, const struct shootdown *shootdown) {
  struct pcax *pcax = self->state;
  if (pcax->config.filter == PCAT_FILTER_NONE || may_hold(pcax, shootdown->asid))
    flush(pcax, PCAX_FLUSH_SHOOTDOWN, self->mmu->shared->broken_rules);
}

void pcax_descriptor_filled(struct unit *self) {
  struct pcax *pcax = self->state;
  if (pcax->config.shootdown == PCAT_SHOOTDOWN_ANY)
    flush(pcax, PCAX_FLUSH_SHOOTDOWN, self->mmu->shared->broken_rules);
}

void pcax_switch_space(struct unit *self) {
  struct pcax *pcax = self->state;
  if (pcax->config.context == PCAT_CONTEXT_FLUSH && !(self->mmu->shared->broken_rules & BREAK_CONTEXT_FLUSH))
    flush(pcax, PCAX_FLUSH_SWITCH, 0);
}

void pcax_end_period(struct unit *self, uint64_t instructions) {
  struct pcax *pcax = self->state;
  flush(pcax, PCAX_FLUSH_PERIOD, 0);
  self->alarm = (instructions / pcax->config.period + 1) * pcax->config.period;
}
